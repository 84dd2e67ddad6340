#include "support/files.hpp"

#include <pybind11/stl/filesystem.h>

#include "bindings/common.hpp"

namespace loadnow::bindings {

void register_files(py::module_& module) {
  const py::call_guard<ReleaseGil> release_gil;
  module.def("remove_abandoned_drafts", remove_abandoned_drafts, release_gil);
  py::class_<AtomicFile>(module, "AtomicFile")
      .def(py::init([](const std::filesystem::path& path) {
        const ReleaseGil release;  // a pipe opens only once it has a reader
        return std::make_unique<AtomicFile>(path);
      }))
      .def("write", &AtomicFile::write, release_gil)
      .def("commit", &AtomicFile::commit, release_gil)
      .def("discard", &AtomicFile::discard, release_gil);
}

}  // namespace loadnow::bindings
