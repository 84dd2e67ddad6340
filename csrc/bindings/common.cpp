#include "bindings/common.hpp"

#include <chrono>
#include <exception>
#include <filesystem>
#include <future>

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
          const auto path =
              py::reinterpret_steal<py::object>(PyUnicode_DecodeFSDefault(error.path1().c_str()));
          py::set_error(PyExc_OSError, py::make_tuple(error.code().value(), error.code().message(), path));
        }
      });
}

void run_watched(const std::function<void(Progress&)>& job, const py::object& report) {
  Progress progress;
  const py::gil_scoped_release release;
  std::future<void> running = std::async(std::launch::async, [&] { job(progress); });
  try {
    while (running.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready) {
      const py::gil_scoped_acquire acquire;
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      if (!report.is_none()) report(std::min(progress.done(), 1.0));
    }
  } catch (...) {
    progress.cancel();
    throw;
  }
  running.get();
}

}  // namespace loadnow::bindings
