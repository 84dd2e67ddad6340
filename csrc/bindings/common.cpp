#include "bindings/common.hpp"

#include <pybind11/stl/filesystem.h>

#include <exception>
#include <filesystem>

#include "support/errors.hpp"

namespace loadnow::bindings {

void register_errors(py::module_& /*module*/) {
  py::register_local_exception_translator(
      [](std::exception_ptr thrown) {  // NOLINT(*-unnecessary-value-param)
        const auto ours = [](const char* name) {
          return py::object(py::module_::import("loadnow._base.errors").attr(name));
        };
        try {
          if (thrown) std::rethrow_exception(thrown);
        } catch (const DataError& error) {
          py::set_error(ours("DataError"), error.what());
        } catch (const OptionError& error) {
          const py::object type = ours("OptionError");
          py::set_error(type, type(error.option(), error.what()));
        } catch (const ModelFileError& error) {
          py::set_error(ours("ModelFileError"), error.what());
        } catch (const std::filesystem::filesystem_error& error) {
          const py::str path(py::cast(error.path1()));
          py::set_error(PyExc_OSError, py::make_tuple(error.code().value(), error.code().message(), path));
        }
      });
}

}  // namespace loadnow::bindings
