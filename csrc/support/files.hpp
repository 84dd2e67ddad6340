// Files by their POSIX calls, since only those can sync. Failures throw std::filesystem::filesystem_error.
#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

namespace loadnow {

// The file's first `limit` bytes, or all of it if it is shorter.
std::string read_file(const std::filesystem::path& path, std::size_t limit);

// After a crash or power cut at any moment, the path holds the old contents or the new, whole.
void write_file_atomically(const std::filesystem::path& path, std::string_view bytes);

}  // namespace loadnow
