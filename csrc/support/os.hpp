// All that the core asks of the operating system. os_posix.cpp and os_windows.cpp each answer it.
// A failure throws std::system_error, whose code is an errno value.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string_view>
#include <utility>

namespace loadnow::os {

// An open file, closed with this object.
class File {
 public:
  explicit File(std::intptr_t handle) : handle_(handle) {}
  File(File&& other) noexcept : handle_(std::exchange(other.handle_, kClosed)) {}
  File& operator=(File&& other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }
  ~File();

  // Both return how many bytes moved, which may be fewer than asked. A read of none is the file's end.
  [[nodiscard]] std::size_t read(std::span<char> bytes) const;
  [[nodiscard]] std::size_t write(std::string_view bytes) const;
  // Returns once the contents would survive a power cut.
  void sync() const;

  [[nodiscard]] std::intptr_t handle() const { return handle_; }

 private:
  static constexpr std::intptr_t kClosed = -1;

  std::intptr_t handle_;
};

File open_for_reading(const std::filesystem::path& path);

// Where writing to a path leads.
struct Destination {
  std::optional<File> stream;  // a pipe, a device or a descriptor of this process, which cannot be replaced
  std::filesystem::path file;  // otherwise, the absolute path at the end of any links; it need not exist
};
Destination find_destination(const std::filesystem::path& path);

// A new file with the target's owner and permissions, as far as the caller may give them. It counts as in
// use until it is closed, or its process dies.
File create_draft(const std::filesystem::path& draft, const std::filesystem::path& target);
bool is_in_use(const std::filesystem::path& draft);

// Renames the draft over the target in one step. Once that has happened, nothing throws.
void replace(const File& file, const std::filesystem::path& draft, const std::filesystem::path& target);

}  // namespace loadnow::os
