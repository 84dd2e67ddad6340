// State to bytes and back. A class lists its state once, in `serialize(Archive&)`, for both directions.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <ranges>
#include <string>
#include <string_view>
#include <type_traits>

#include "support/errors.hpp"

namespace loadnow {

static_assert(std::endian::native == std::endian::little && sizeof(std::size_t) == 8,
              "model files are little-endian, with 64-bit sizes");

class Archive {
 public:
  Archive() = default;
  explicit Archive(std::string_view input) : input_(input), reading_(true) {}

  [[nodiscard]] bool reading() const { return reading_; }
  [[nodiscard]] std::size_t unread() const { return input_.size(); }
  [[nodiscard]] const std::string& written() const { return output_; }

  // Numbers, objects with `serialize`, and ranges of these whose size the reader already knows.
  template <class... Fields>
  void operator()(Fields&&... fields) {
    (field(fields), ...);
  }

  // A value that indexes, sizes or selects something, and so cannot be taken on trust.
  template <class T>
  void bounded(T& value, std::type_identity_t<T> lowest, std::type_identity_t<T> highest) {
    bytes(&value, sizeof value);
    check(value >= lowest && value <= highest);
  }

  // A count that only grows, with room left to go on growing.
  void counter(std::int64_t& value) { bounded(value, 0, std::int64_t{1} << 48); }

  // A vector or string of numbers, with its length.
  template <class Container>
  void resizable(Container& values) {
    std::size_t size = values.size();
    bounded(size, 0, reading_ ? unread() / sizeof(values[0]) : size);
    values.resize(size);
    field(values);
  }

  void check(bool holds) const {
    if (reading_ && !holds) throw ModelFileError("the model file is damaged: its contents are inconsistent");
  }

 private:
  template <class T>
  void field(T& value) {
    if constexpr (std::is_same_v<T, bool>) {
      std::uint8_t byte = value ? 1 : 0;
      bounded(byte, 0, 1);
      value = byte != 0;
    } else if constexpr (std::is_arithmetic_v<T>) {
      bytes(&value, sizeof value);
    } else if constexpr (requires { value.serialize(*this); }) {
      value.serialize(*this);
    } else if constexpr (std::is_arithmetic_v<std::ranges::range_value_t<T>>) {
      bytes(std::ranges::data(value), std::ranges::size(value) * sizeof(std::ranges::range_value_t<T>));
    } else {
      for (auto& element : value) field(element);
    }
  }

  void bytes(void* data, std::size_t size) {
    if (size == 0) return;
    if (reading_) {
      check(size <= unread());
      std::memcpy(data, input_.data(), size);
      input_.remove_prefix(size);
    } else {
      output_.append(static_cast<const char*>(data), size);
    }
  }

  std::string output_;
  std::string_view input_;
  bool reading_ = false;
};

}  // namespace loadnow
