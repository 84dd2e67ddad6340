// Reading files, and writing them whole or not at all.
// A failure throws std::filesystem::filesystem_error, with the caller's path and an errno value.
#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "support/os.hpp"

namespace loadnow {

// Goes on reading the same contents, even if the path is saved to meanwhile.
class InputFile {
 public:
  explicit InputFile(std::filesystem::path path);

  // The next `limit` bytes, or fewer at the end.
  std::string read(std::size_t limit);

 private:
  std::filesystem::path path_;
  os::File file_;
};

inline std::string read_file(const std::filesystem::path& path, std::size_t limit) {
  return InputFile(path).read(limit);
}

// Writes a draft beside the path. After a failure, a crash or a power cut at any moment, the path holds the
// old contents or the new, whole. It keeps its owner and permissions, and a link stays a link.
// A pipe, a device or /dev/stdout cannot be replaced, and is written to directly.
class AtomicFile {
 public:
  explicit AtomicFile(std::filesystem::path path);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile() { discard(); }

  // Unbuffered. A failure discards the draft.
  void write(std::string_view bytes);
  // Each of these closes the file.
  void commit();
  void discard() noexcept;

 private:
  template <class Use>
  void use_or_discard(Use use);

  std::filesystem::path path_, target_;
  std::filesystem::path draft_;  // empty if there is none to remove
  std::optional<os::File> file_;
};

void write_file_atomically(const std::filesystem::path& path, std::string_view bytes);

// Deletes the drafts of this path that killed processes left behind. Those that it cannot delete stay.
void remove_abandoned_drafts(const std::filesystem::path& path);

}  // namespace loadnow
