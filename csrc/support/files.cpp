#include "support/files.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <random>

namespace loadnow {
namespace {

namespace fs = std::filesystem;

// An open file whose errors name the path that the caller gave.
class File {
 public:
  File(const fs::path& path, int flags, fs::path reported)
      : reported_(std::move(reported)), descriptor_(::open(path.c_str(), flags | O_CLOEXEC, 0666)) {
    check(descriptor_);
  }
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File() { ::close(descriptor_); }

  // Makes a system call on the file, again if a signal interrupts it.
  template <class Call, class... Arguments>
  std::size_t call(Call function, Arguments... arguments) const {
    auto result = function(descriptor_, arguments...);
    while (result < 0 && errno == EINTR) result = function(descriptor_, arguments...);
    check(result);
    return static_cast<std::size_t>(result);
  }

  void check(ssize_t result) const {
    if (result < 0)
      throw fs::filesystem_error("cannot use the file", reported_, {errno, std::generic_category()});
  }

 private:
  fs::path reported_;
  int descriptor_;
};

}  // namespace

std::string read_file(const fs::path& path, std::size_t limit) {
  constexpr std::size_t kChunk = std::size_t{1} << 20U;
  const File file(path, O_RDONLY, path);
  std::string bytes;
  while (bytes.size() < limit) {
    const std::size_t known = bytes.size();
    bytes.resize(known + std::min(kChunk, limit - known));
    bytes.resize(known + file.call(::read, &bytes[known], bytes.size() - known));
    if (bytes.size() == known) break;
  }
  return bytes;
}

void write_file_atomically(const fs::path& path, std::string_view bytes) {
  const fs::path target = fs::weakly_canonical(fs::absolute(path));  // a link stays a link
  struct stat old{};
  const bool replaces = ::stat(target.c_str(), &old) == 0;
  if (replaces && !S_ISREG(old.st_mode)) {
    const auto cause = S_ISDIR(old.st_mode) ? std::errc::is_a_directory : std::errc::operation_not_supported;
    throw fs::filesystem_error("not a regular file", path, std::make_error_code(cause));
  }
  const fs::path draft =
      target.parent_path() /
      std::string(".loadnow-").append(std::to_string(std::random_device()())).append(".tmp");
  const File file(draft, O_WRONLY | O_CREAT | O_EXCL, path);
  try {
    if (replaces) file.call(::fchmod, old.st_mode & 0777U);
    while (!bytes.empty()) bytes.remove_prefix(file.call(::write, bytes.data(), bytes.size()));
    file.call(::fsync);
    file.check(::rename(draft.c_str(), target.c_str()));
  } catch (...) {
    ::unlink(draft.c_str());
    throw;
  }
  File(target.parent_path(), O_RDONLY | O_DIRECTORY, path).call(::fsync);
}

}  // namespace loadnow
