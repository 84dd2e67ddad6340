// State to bytes and back. A class lists its state once, in `serialize(Archive&)`, for both directions.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <optional>
#include <ranges>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include "archive/sections.hpp"
#include "support/errors.hpp"

namespace loadnow {

static_assert(std::endian::native == std::endian::little && sizeof(std::size_t) == 8,
              "model files are little-endian, with 64-bit sizes");

class Archive {
 public:
  // Bare fields, with no sections. `pack` and `unpack` give an archive that has them.
  Archive() = default;
  explicit Archive(std::string_view input) : input_(input), reading_(true) {}

  [[nodiscard]] bool reading() const { return reading_; }
  [[nodiscard]] std::size_t unread() const { return input_.size(); }
  [[nodiscard]] const std::string& written() const { return output_; }

  // Of the section that is being read or written.
  [[nodiscard]] std::uint32_t version() const { return version_; }

  // Numbers, objects with `serialize`, functions of an Archive&, and ranges whose size the reader knows.
  template <class... Fields>
  void operator()(Fields&&... fields) {
    (field(fields), ...);
  }

  // Keeps `part` under a name of its own, apart from the fields around it. So state can be added anywhere
  // without moving a byte of what was there: for a file from before then, this returns false.
  template <class Part>
  bool section(std::string_view name, Part&& part, std::uint32_t newest_version = 1) {
    Archive inner;
    inner.sections_ = sections_;
    inner.reading_ = reading_;
    inner.version_ = newest_version;
    if (!reading_) {
      inner(std::forward<Part>(part));
      sections_->add(
          {.name = std::string(name), .version = newest_version, .bytes = std::move(inner.output_)});
      return true;
    }
    const std::optional<Section> found = sections_->take(name, newest_version);
    if (!found) return false;
    inner.input_ = found->bytes;
    inner.version_ = found->version;
    inner(std::forward<Part>(part));
    check(inner.unread() == 0);
    return true;
  }

  template <class Part>
  void required_section(std::string_view name, Part&& part, std::uint32_t newest_version = 1) {
    check(section(name, std::forward<Part>(part), newest_version));
  }

  // The sections that `whole` lists. It has no fields outside them.
  template <class Whole>
  static Sections pack(Whole&& whole) {
    Sections sections;
    Archive archive;
    archive.sections_ = &sections;
    archive(std::forward<Whole>(whole));
    if (!archive.output_.empty()) throw std::logic_error("a saved field lies outside every section");
    return sections;
  }

  template <class Whole>
  static void unpack(Sections sections, Whole&& whole) {
    Archive archive{std::string_view()};
    archive.sections_ = &sections;
    archive(std::forward<Whole>(whole));
    sections.require_all_taken();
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
    } else if constexpr (std::is_invocable_v<T&, Archive&>) {
      value(*this);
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
  Sections* sections_ = nullptr;
  std::uint32_t version_ = 1;
};

}  // namespace loadnow
