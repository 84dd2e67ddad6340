// Many engines behind one call: across threads, and without the GIL.
#include <cmath>
#include <map>
#include <set>
#include <utility>
#include <vector>

#include "bindings/engine.hpp"
#include "engine/replay.hpp"
#include "support/parallel.hpp"

namespace loadnow::bindings {
namespace {

class Fleet {
 public:
  Fleet(const py::iterable& engines, std::size_t horizon) : owners_(engines), horizon_(horizon) {
    for (const py::handle owner : owners_) {
      engines_.push_back(&owner.cast<SharedEngine&>());
      require(
          without_gil(*engines_.back(), [](Engine& engine) { return engine.config().horizon; }) == horizon,
          "the engines of a fleet must share one horizon");
    }
  }

  // Engine i takes the rows from bounds[i] up to bounds[i + 1].
  py::tuple feed(py::handle bounds_source, py::handle times, py::handle values, bool raw_readings,
                 std::size_t threads) const {
    const PySeries load(times, values, raw_readings);
    const Series all = load.series;
    const Array<std::size_t> bounds_array = as_array<std::size_t>(bounds_source, "bounds");
    const std::span<const std::size_t> bounds = view(bounds_array);
    require(bounds.size() == engines_.size() + 1 && std::ranges::is_sorted(bounds) &&
                bounds.back() == all.times.size(),
            "bounds must divide the rows among the engines");
    return tick(threads, [&](std::size_t index, Engine& engine) {
      const std::size_t first = bounds[index];
      const std::size_t count = bounds[index + 1] - first;
      engine.feed({.feed = all.feed,
                   .times = all.times.subspan(first, count),
                   .values = all.values.subspan(first, count)});
    });
  }

  py::tuple advance(py::handle times_source, std::size_t threads) const {
    const Array<double> times_array = as_array<double>(times_source, "times");
    const std::span<const double> times = view(times_array);
    require(times.size() == engines_.size(), "there must be one time per engine");
    return tick(threads, [&](std::size_t index, Engine& engine) {
      if (!std::isnan(times[index])) engine.advance(times[index]);
    });
  }

  // The target times, the loads with a row per column of the result, and the unsupported levels.
  py::tuple predict(const std::vector<double>& levels, std::size_t threads) const {
    const std::size_t columns = 1 + 2 * levels.size();
    const std::size_t rows = engines_.size() * horizon_;
    std::vector<std::int64_t> targets(rows);
    Array<double> loads({columns, rows});
    double* const out = loads.mutable_data();
    Guarded<std::set<double>> unsupported({});
    each(threads, [&](std::size_t index, const Engine& engine) {
      Forecasts now;
      now.append(engine, levels);
      for (std::size_t ahead = 0; ahead < horizon_; ++ahead) {
        const std::size_t row = index * horizon_ + ahead;
        targets[row] = now.origins[0] + static_cast<std::int64_t>(ahead + 1) * engine.config().step;
        for (std::size_t column = 0; column < columns; ++column)
          out[column * rows + row] = now.loads[column * horizon_ + ahead];
      }
      for (const double level : now.unsupported) unsupported.with([&](auto& all) { all.insert(level); });
    });
    return py::make_tuple(to_array(std::move(targets)), loads,
                          unsupported.with([](auto& all) { return all; }));
  }

 private:
  template <class Visit>
  void each(std::size_t threads, Visit visit) const {
    const py::gil_scoped_release release;
    parallel_for(engines_.size(), threads, [&](std::size_t index) {
      engines_[index]->with([&](Engine& engine) { visit(index, engine); });
    });
  }

  // Makes a change to each engine. Returns the forecasts, and by position why an engine refused its change.
  template <class Change>
  py::tuple tick(std::size_t threads, Change change) const {
    Array<double> forecasts({engines_.size(), horizon_});
    double* const out = forecasts.mutable_data();
    Guarded<std::map<std::size_t, std::string>> refusals({});
    each(threads, [&](std::size_t index, Engine& engine) {
      try {
        change(index, engine);
      } catch (const DataError& error) {
        refusals.with([&](auto& all) { all.emplace(index, error.what()); });
      }
      std::ranges::copy(engine.forecast(), out + index * horizon_);
    });
    return py::make_tuple(forecasts, refusals.with([](auto& all) { return all; }));
  }

  py::tuple owners_;  // keeps the engines alive
  std::vector<SharedEngine*> engines_;
  std::size_t horizon_;
};

}  // namespace

void register_fleet(py::module_& module) {
  py::class_<Fleet>(module, "Fleet")
      .def(py::init<const py::iterable&, std::size_t>())
      .def("feed", &Fleet::feed)
      .def("advance", &Fleet::advance)
      .def("predict", &Fleet::predict);
}

}  // namespace loadnow::bindings
