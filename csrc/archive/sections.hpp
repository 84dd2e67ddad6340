// The body of a model file: named parts, each with a version of its own.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace loadnow {

struct Section {
  std::string name;
  std::uint32_t version = 1;
  std::string bytes;
};

// Bad contents throw ModelFileError.
class Sections {
 public:
  static Sections from_bytes(std::string_view body);
  [[nodiscard]] std::string to_bytes() const;

  void add(Section section);
  // Removes the section. Throws if its version is later than `newest_version`.
  std::optional<Section> take(std::string_view name, std::uint32_t newest_version);
  // What this release has no use for would be lost at the next save.
  void require_all_taken() const;

 private:
  std::vector<Section> sections_;
};

// A name from a file, made safe to show in a message.
std::string printable(std::string_view name);

}  // namespace loadnow
