#ifndef _WIN32

#include <fcntl.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <string>
#include <system_error>

#include "support/os.hpp"

namespace loadnow::os {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail(int cause) { throw std::system_error(cause, std::generic_category()); }

// Makes a system call, again if a signal interrupts it.
template <class Call>
auto checked(Call call) {
  auto result = call();
  while (result < 0 && errno == EINTR) result = call();
  if (result < 0) fail(errno);
  return result;
}

int descriptor(const File& file) { return static_cast<int>(file.handle()); }

File open(const fs::path& path, int flags, mode_t mode = 0) {
  return File(checked([&] { return ::open(path.c_str(), flags | O_CLOEXEC | O_NOCTTY, mode); }));
}

// The N of /dev/fd/N, under any of that folder's names.
std::optional<int> own_descriptor(const fs::path& path) {
  const std::string name = path.filename().string();
  int number = 0;
  const auto [end, error] = std::from_chars(name.data(), name.data() + name.size(), number);
  if (error != std::errc{} || end != name.data() + name.size()) return std::nullopt;
  for (const char* folder : {"/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"}) {
    std::error_code absent;
    if (fs::equivalent(path.parent_path(), folder, absent)) return number;
  }
  return std::nullopt;
}

// Only root can give a file away, but its owner can give it to any group of theirs.
void copy_access(const File& file, const struct stat& old) {
  mode_t mode = old.st_mode & 0777U;
  if (::fchown(descriptor(file), old.st_uid, old.st_gid) != 0 &&
      ::fchown(descriptor(file), static_cast<uid_t>(-1), old.st_gid) != 0) {
    mode &= ~0070U | (mode << 3U);  // the group that the file has instead gets no more than everyone had
  }
  ::fchmod(descriptor(file), mode);  // fails on file systems without permissions
}

}  // namespace

File::~File() {
  if (handle_ != kClosed) ::close(descriptor(*this));
}

std::size_t File::read(std::span<char> bytes) const {
  return static_cast<std::size_t>(
      checked([&] { return ::read(descriptor(*this), bytes.data(), bytes.size()); }));
}

std::size_t File::write(std::string_view bytes) const {
  return static_cast<std::size_t>(checked([&]() -> ssize_t {
    const ssize_t written = ::write(descriptor(*this), bytes.data(), bytes.size());
    if (written >= 0 || errno != EAGAIN) return written;
    pollfd full{.fd = descriptor(*this), .events = POLLOUT};  // an inherited pipe may be set not to block
    return ::poll(&full, 1, -1) < 0 ? -1 : 0;
  }));
}

void File::sync() const {
  checked([&] { return ::fsync(descriptor(*this)); });
}

File open_for_reading(const fs::path& path) { return open(path, O_RDONLY); }

Destination find_destination(const fs::path& path) {
  if (path.empty()) fail(ENOENT);
  // The kernel goes first, so that its refusal of a circle of links, or of a stranger's link, stands.
  struct stat found{};
  const bool exists = ::stat(path.c_str(), &found) == 0;
  if (!exists && errno != ENOENT) fail(errno);

  constexpr int kMostLinks = 40;
  fs::path file = fs::absolute(path);
  for (int links = 0;; ++links) {
    // Opening it anew would write from the start of a file that the shell opened for appending.
    if (const std::optional<int> number = own_descriptor(file)) {
      return {.stream = File(checked([&] { return ::fcntl(*number, F_DUPFD_CLOEXEC, 0); }))};
    }
    if (!fs::is_symlink(file)) break;
    if (links == kMostLinks) fail(ELOOP);
    file = file.parent_path() / fs::read_symlink(file);
  }
  if (exists && !S_ISREG(found.st_mode)) return {.stream = open(path, O_WRONLY)};
  return {.file = file};
}

File create_draft(const fs::path& draft, const fs::path& target) {
  struct stat old{};
  const bool replaces = ::stat(target.c_str(), &old) == 0;
  File file = open(draft, O_WRONLY | O_CREAT | O_EXCL, replaces ? 0600 : 0666);
  ::flock(descriptor(file), LOCK_EX | LOCK_NB);  // fails on file systems without locks
  if (replaces) copy_access(file, old);
  return file;
}

bool is_in_use(const fs::path& draft) {
  const File file = open(draft, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
  return ::flock(descriptor(file), LOCK_SH | LOCK_NB) != 0;
}

void replace(const File& file, const fs::path& draft, const fs::path& target) {
  const fs::path parent = target.parent_path();
  checked([&] { return ::rename(draft.c_str(), target.c_str()); });
  // A folder that cannot be read cannot be synced. Journalling file systems then record the new name with
  // the file.
  const File folder(::open(parent.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  ::fsync(descriptor(folder.handle() >= 0 ? folder : file));
}

}  // namespace loadnow::os

#endif
