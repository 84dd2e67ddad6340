#include "support/files.hpp"

#include <algorithm>
#include <cstdint>
#include <random>
#include <system_error>
#include <utility>

namespace loadnow {
namespace {

namespace fs = std::filesystem;

// Errors name the path that the caller gave, never a draft or a link's target.
template <class Call>
auto on_behalf_of(const fs::path& path, Call call) {
  try {
    return call();
  } catch (const std::system_error& error) {
    throw fs::filesystem_error("cannot use the file", path, error.code());
  }
}

std::string hexadecimal(std::uint32_t number) {
  std::string digits(8, '0');
  for (auto digit = digits.rbegin(); number > 0; number /= 16) *digit++ = "0123456789abcdef"[number % 16];
  return digits;
}

// With a hash (FNV-1a) for the target's name, which may already be as long as a name can be.
fs::path draft_prefix(const fs::path& target) {
  std::uint32_t hash = 2'166'136'261U;
  for (const char8_t byte : target.filename().u8string()) hash = (hash ^ byte) * 16'777'619U;
  return std::string(".loadnow-").append(hexadecimal(hash)).append("-");
}

fs::path new_draft_path(const fs::path& target) {
  std::random_device random;
  return (target.parent_path() / draft_prefix(target))
      .concat(hexadecimal(random()))
      .concat(hexadecimal(random()))
      .concat(".tmp");
}

// A writer marks its draft as in use before the first byte, so an empty one may be about to be marked.
void remove_if_abandoned(const fs::path& draft) try {
  if (fs::file_size(draft) > 0 && !os::is_in_use(draft)) fs::remove(draft);
} catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): it is gone, or another user's
}

}  // namespace

InputFile::InputFile(fs::path path)
    : path_(std::move(path)), file_(on_behalf_of(path_, [&] { return os::open_for_reading(path_); })) {}

// In pieces, since the limit may come from a damaged file and be far more than there is.
std::string InputFile::read(std::size_t limit) {
  constexpr std::size_t kPiece = std::size_t{1} << 20U;
  std::string bytes;
  while (bytes.size() < limit) {
    const std::size_t known = bytes.size();
    bytes.resize(known + std::min(kPiece, limit - known));
    bytes.resize(known + on_behalf_of(path_, [&] { return file_.read(std::span(bytes).subspan(known)); }));
    if (bytes.size() == known) break;
  }
  return bytes;
}

AtomicFile::AtomicFile(fs::path path) : path_(std::move(path)) {
  on_behalf_of(path_, [&] {
    os::Destination destination = os::find_destination(path_);
    file_ = std::move(destination.stream);
    if (file_) return;
    target_ = std::move(destination.file);
    draft_ = new_draft_path(target_);
    file_ = os::create_draft(draft_, target_);
  });
}

template <class Use>
void AtomicFile::use_or_discard(Use use) try {
  on_behalf_of(path_, [&] {
    if (!file_) throw std::system_error(std::make_error_code(std::errc::bad_file_descriptor));
    use(*file_);
  });
} catch (...) {
  discard();
  throw;
}

void AtomicFile::write(std::string_view bytes) {
  use_or_discard([&](const os::File& file) {
    while (!bytes.empty()) bytes.remove_prefix(file.write(bytes));
  });
}

void AtomicFile::commit() {
  use_or_discard([&](const os::File& file) {
    if (draft_.empty()) return;
    file.sync();
    os::replace(file, draft_, target_);
  });
  draft_.clear();
  file_.reset();
}

void AtomicFile::discard() noexcept {
  file_.reset();
  std::error_code ignored;
  if (!draft_.empty()) fs::remove(draft_, ignored);
  draft_.clear();
}

void write_file_atomically(const fs::path& path, std::string_view bytes) {
  AtomicFile file(path);
  file.write(bytes);
  file.commit();
}

void remove_abandoned_drafts(const fs::path& path) try {
  if (fs::is_other(path)) return;  // opening a pipe would disturb its reader
  const fs::path target = os::find_destination(path).file;
  const fs::path prefix = draft_prefix(target);
  for (const fs::directory_entry& entry : fs::directory_iterator(target.parent_path())) {
    const fs::path name = entry.path().filename();
    if (name.native().starts_with(prefix.native()) && name.extension() == ".tmp") {
      remove_if_abandoned(entry);
    }
  }
} catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): the folder cannot be listed
}

}  // namespace loadnow
