#ifdef _WIN32

#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#include <algorithm>
#include <cerrno>
#include <string>
#include <system_error>
#include <vector>

#include "support/os.hpp"

namespace loadnow::os {
namespace {

namespace fs = std::filesystem;

constexpr DWORD kShareAll = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;

int as_errno(DWORD cause) {
  switch (cause) {
    case ERROR_FILE_NOT_FOUND:
    case ERROR_PATH_NOT_FOUND:
    case ERROR_INVALID_DRIVE:
    case ERROR_BAD_NETPATH:
      return ENOENT;
    case ERROR_ACCESS_DENIED:
      return EACCES;
    case ERROR_SHARING_VIOLATION:
    case ERROR_LOCK_VIOLATION:
      return EBUSY;
    case ERROR_FILE_EXISTS:
    case ERROR_ALREADY_EXISTS:
      return EEXIST;
    case ERROR_DISK_FULL:
    case ERROR_HANDLE_DISK_FULL:
      return ENOSPC;
    case ERROR_WRITE_PROTECT:
      return EROFS;
    case ERROR_FILENAME_EXCED_RANGE:
      return ENAMETOOLONG;
    case ERROR_INVALID_NAME:
      return EINVAL;
    case ERROR_BROKEN_PIPE:
    case ERROR_NO_DATA:
      return EPIPE;
    default:
      return EIO;
  }
}

[[noreturn]] void fail(int cause) { throw std::system_error(cause, std::generic_category()); }

void check(bool succeeded) {
  if (!succeeded) fail(as_errno(GetLastError()));
}

HANDLE native(const File& file) { return reinterpret_cast<HANDLE>(file.handle()); }

DWORD piece(std::size_t size) { return static_cast<DWORD>(std::min<std::size_t>(size, 1U << 30U)); }

// Not open, if that failed.
File try_to_open(const fs::path& path, DWORD access, DWORD sharing = kShareAll, DWORD how = OPEN_EXISTING) {
  return File(reinterpret_cast<std::intptr_t>(
      CreateFileW(path.c_str(), access, sharing, nullptr, how, FILE_ATTRIBUTE_NORMAL, nullptr)));
}

bool is_open(const File& file) { return native(file) != INVALID_HANDLE_VALUE; }

File opened(File file) {
  check(is_open(file));
  return file;
}

// Opening one would fail as if access were denied.
void refuse_folder(const fs::path& path) {
  const DWORD attributes = GetFileAttributesW(path.c_str());
  if (attributes != INVALID_FILE_ATTRIBUTES && (attributes & FILE_ATTRIBUTE_DIRECTORY) != 0) fail(EISDIR);
}

void copy_access(const fs::path& from, const fs::path& to) {
  for (const SECURITY_INFORMATION part :
       {DACL_SECURITY_INFORMATION, GROUP_SECURITY_INFORMATION, OWNER_SECURITY_INFORMATION}) {
    DWORD size = 0;
    GetFileSecurityW(from.c_str(), part, nullptr, 0, &size);
    std::vector<char> security(size);
    if (size > 0 && GetFileSecurityW(from.c_str(), part, security.data(), size, &size) != 0) {
      SetFileSecurityW(to.c_str(), part, security.data());
    }
  }
}

}  // namespace

File::~File() {
  if (handle_ != kClosed) CloseHandle(native(*this));
}

std::size_t File::read(std::span<char> bytes) const {
  DWORD count = 0;
  check(ReadFile(native(*this), bytes.data(), piece(bytes.size()), &count, nullptr) != 0 ||
        GetLastError() == ERROR_BROKEN_PIPE);
  return count;
}

std::size_t File::write(std::string_view bytes) const {
  DWORD count = 0;
  check(WriteFile(native(*this), bytes.data(), piece(bytes.size()), &count, nullptr) != 0);
  return count;
}

void File::sync() const { check(FlushFileBuffers(native(*this)) != 0); }

File open_for_reading(const fs::path& path) {
  refuse_folder(path);
  return opened(try_to_open(path, GENERIC_READ));
}

Destination find_destination(const fs::path& path) {
  if (path.empty()) fail(ENOENT);
  refuse_folder(path);
  const fs::path absolute = fs::absolute(path);
  // That is how NUL and named pipes are spelled in full.
  if (absolute.native().starts_with(LR"(\\.\)")) return {.stream = opened(try_to_open(path, GENERIC_WRITE))};
  const File file = try_to_open(path, 0);
  if (!is_open(file)) return {.file = absolute};
  std::wstring resolved(GetFinalPathNameByHandleW(native(file), nullptr, 0, 0), L'\0');
  resolved.resize(GetFinalPathNameByHandleW(native(file), resolved.data(), piece(resolved.size()), 0));
  return {.file = resolved.empty() ? absolute : fs::path(resolved)};
}

// The handle shares no writing, and that marks the draft as in use.
File create_draft(const fs::path& draft, const fs::path& target) {
  File file = opened(try_to_open(draft, GENERIC_WRITE, FILE_SHARE_READ | FILE_SHARE_DELETE, CREATE_NEW));
  copy_access(target, draft);
  return file;
}

bool is_in_use(const fs::path& draft) { return !is_open(try_to_open(draft, GENERIC_WRITE)); }

// Windows refuses while anything has the target open, as readers and virus scanners briefly do.
void replace(const File& /*file*/, const fs::path& draft, const fs::path& target) {
  constexpr int kAttempts = 50;
  constexpr DWORD kPauseMilliseconds = 20;
  for (int attempt = 1;; ++attempt) {
    if (MoveFileExW(draft.c_str(), target.c_str(), MOVEFILE_REPLACE_EXISTING | MOVEFILE_WRITE_THROUGH) != 0) {
      return;
    }
    const int cause = as_errno(GetLastError());
    if (attempt == kAttempts || (cause != EACCES && cause != EBUSY)) fail(cause);
    Sleep(kPauseMilliseconds);
  }
}

}  // namespace loadnow::os

#endif
