#include <memory>
#include <vector>

#include "bindings/common.hpp"
#include "nn/regressor.hpp"

namespace loadnow::bindings {
namespace {

// Rows of `width` values. One dimension is one row or, where the width is 1, one value per row.
Array<float> as_rows(py::handle source, std::size_t width, const char* name) {
  Array<float> rows = as_array<float>(source, name);
  const bool column = rows.ndim() == 1 && width == 1;
  if (!column && (rows.ndim() < 1 || rows.ndim() > 2 || as_size(rows.shape(rows.ndim() - 1)) != width)) {
    throw py::value_error(std::string(name) + " must have shape (rows, " + std::to_string(width) + "), not " +
                          std::string(py::str(rows.attr("shape"))));
  }
  return rows;
}

class PyMlp {
 public:
  explicit PyMlp(Regressor regressor)
      : layers_(regressor.network().layers()), regressor_(std::move(regressor)) {}

  Array<float> activations(py::handle source, std::size_t layer) {
    const Array<float> x = inputs(source);
    const std::size_t width = layers_.at(layer).outputs;
    const std::size_t rows = as_size(x.size()) / layers_.front().inputs;
    Array<float> result = x.ndim() == 1 && layers_.front().inputs > 1
                              ? Array<float>(static_cast<py::ssize_t>(width))
                              : Array<float>({rows, width});
    float* out = result.mutable_data();
    without_gil(regressor_, [&](Regressor& regressor) { regressor.activations(view(x), layer, out); });
    return result;
  }

  void partial_fit(py::handle x_source, py::handle y_source, float rate) {
    const Array<float> x = inputs(x_source);
    const Array<float> y = targets(y_source);
    without_gil(regressor_, [&](Regressor& regressor) { regressor.partial_fit(view(x), view(y), rate); });
  }

  void fit(py::handle x_source, py::handle y_source, std::int64_t epochs, std::int64_t batch, float rate) {
    const Array<float> x = inputs(x_source);
    const Array<float> y = targets(y_source);
    const std::size_t rows = as_size(std::max<std::int64_t>(batch, 0));
    run_watched(
        [&](Progress& progress) {
          in_turn(regressor_, [&](Regressor& regressor) {
            regressor.fit(view(x), view(y), as_size(epochs), rows, rate, progress);
          });
        },
        py::none());
  }

  py::list gradient(py::handle x_source, py::handle y_source) {
    const Array<float> x = inputs(x_source);
    const Array<float> y = targets(y_source);
    return by_layer([&](Regressor& regressor) { return regressor.gradient(view(x), view(y)); });
  }

  py::list weights() {
    return by_layer([](Regressor& regressor) { return regressor.network().parameters(); });
  }

  void set_weights(const std::vector<py::object>& sources) {
    require(sources.size() == layers_.size(), "weights must hold one matrix per layer");
    std::vector<float> parameters;
    for (std::size_t index = 0; index < layers_.size(); ++index) {
      const Mlp::Layer& layer = layers_[index];
      const Array<float> matrix = as_rows(sources[index], layer.outputs, "each weight matrix");
      require(as_size(matrix.size()) == (layer.inputs + 1) * layer.outputs,
              "each weight matrix must have a row per input and a last row of biases");
      for (std::size_t row = 0; row <= layer.inputs; ++row) {
        const auto values = view(matrix).subspan(row * layer.outputs, layer.outputs);
        parameters.insert(parameters.end(), values.begin(), values.end());
        parameters.resize(padded(parameters.size()));
      }
    }
    without_gil(regressor_, [&](Regressor& regressor) {
      std::ranges::copy(parameters, regressor.network().parameters().begin());
    });
  }

  py::bytes state() {
    Archive archive;
    without_gil(regressor_, [&](Regressor& regressor) { archive(regressor); });
    return archive.written();
  }

  void restore(std::string_view state) {
    without_gil(regressor_, [&](Regressor& regressor) {
      Archive archive(state);
      Regressor restored = regressor;
      archive(restored);
      archive.check(archive.unread() == 0);
      regressor = std::move(restored);
    });
  }

 private:
  [[nodiscard]] Array<float> inputs(py::handle x) const { return as_rows(x, layers_.front().inputs, "X"); }
  [[nodiscard]] Array<float> targets(py::handle y) const { return as_rows(y, layers_.back().outputs, "Y"); }

  template <class Function>
  py::list by_layer(Function select) {
    const std::vector<float> values = without_gil(regressor_, [&](Regressor& regressor) {
      const auto selected = select(regressor);
      return std::vector<float>(selected.begin(), selected.end());
    });
    py::list matrices;
    for (const Mlp::Layer& layer : layers_) {
      matrices.append(py::array_t<float>({layer.inputs + 1, layer.outputs},
                                         {layer.stride * sizeof(float), sizeof(float)},
                                         &values[layer.offset]));
    }
    return matrices;
  }

  std::vector<Mlp::Layer> layers_;
  Guarded<Regressor> regressor_;
};

std::unique_ptr<PyMlp> make_mlp(const std::vector<std::int64_t>& sizes, std::string_view activation,
                                std::uint64_t seed, std::string_view loss, float huber_delta,
                                std::string_view optimizer, float momentum, float weight_decay) {
  return std::make_unique<PyMlp>(Regressor(
      {sizes.begin(), sizes.end()},
      as_enum<Activation>("activation", activation, {"tanh", "sigmoid", "relu"}),
      {.kind = as_enum<Optimiser::Kind>("optimizer", optimizer, {"adamw", "sgd"}),
       .momentum = momentum,
       .weight_decay = weight_decay},
      {.kind = as_enum<Loss::Kind>("loss", loss, {"squared", "huber"}), .delta = huber_delta}, seed));
}

}  // namespace

void register_mlp(py::module_& module) {
  py::class_<PyMlp>(module, "Mlp")
      .def(py::init(&make_mlp))
      .def("activations", &PyMlp::activations)
      .def("partial_fit", &PyMlp::partial_fit)
      .def("fit", &PyMlp::fit)
      .def("gradient", &PyMlp::gradient)
      .def("weights", &PyMlp::weights)
      .def("set_weights", &PyMlp::set_weights)
      .def("state", &PyMlp::state)
      .def("restore", &PyMlp::restore);
}

}  // namespace loadnow::bindings
