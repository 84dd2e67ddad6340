// The atomic writer, on every platform. tests/test_files.py has the cases that need POSIX.
#include <gtest/gtest.h>

#include <filesystem>
#include <string>

#include "scratch_folder.hpp"
#include "support/files.hpp"

namespace loadnow::testing {
namespace {

namespace fs = std::filesystem;

std::string contents(const fs::path& path) { return read_file(path, SIZE_MAX); }

std::ptrdiff_t count_files(const fs::path& folder) {
  return std::distance(fs::directory_iterator(folder), fs::directory_iterator());
}

template <class Call>
void expect_failure(std::errc cause, const fs::path& path, Call call) {
  try {
    call(path);
    ADD_FAILURE() << "no error for " << path;
  } catch (const fs::filesystem_error& error) {
    EXPECT_EQ(error.code(), cause);
    EXPECT_EQ(error.path1(), path);
  }
}

TEST(Files, TheOldContentsStayUntilTheCommit) {
  const ScratchFolder folder;
  const fs::path path = folder.path() / u8"K\u00f6ln \u6771\u4eac";
  write_file_atomically(path, "old");
  AtomicFile file(path);
  file.write("line\n");
  file.write("\x1a\r\n");
  EXPECT_EQ(contents(path), "old");
  file.commit();
  EXPECT_EQ(contents(path), "line\n\x1a\r\n");
  EXPECT_EQ(count_files(folder.path()), 1);
  expect_failure(std::errc::bad_file_descriptor, path, [&](const fs::path&) { file.write("more"); });
}

TEST(Files, AWriterThatDoesNotCommitLeavesNothing) {
  const ScratchFolder folder;
  AtomicFile(folder.path() / "model").write("half");
  EXPECT_EQ(count_files(folder.path()), 0);
}

TEST(Files, AFileIsReadInPiecesOfAnySize) {
  const ScratchFolder folder;
  const std::string large(2'500'000, 'x');
  write_file_atomically(folder.path() / "model", "head" + large + "tail");
  InputFile file(folder.path() / "model");
  EXPECT_EQ(file.read(4), "head");
  EXPECT_TRUE(file.read(large.size()) == large);
  EXPECT_EQ(file.read(100), "tail");
  EXPECT_EQ(file.read(100), "");
}

TEST(Files, ErrorsNameTheCallersPathAndTheCause) {
  const ScratchFolder folder;
  const auto write = [](const fs::path& path) { write_file_atomically(path, "new"); };
  expect_failure(std::errc::no_such_file_or_directory, folder.path() / "absent" / "model", write);
  expect_failure(std::errc::no_such_file_or_directory, folder.path() / "absent", contents);
  expect_failure(std::errc::is_a_directory, folder.path(), write);
  expect_failure(std::errc::is_a_directory, folder.path(), contents);
  EXPECT_EQ(count_files(folder.path()), 0);
}

TEST(Files, OnlyThePathsOwnDraftsWithNoWriterAreRemoved) {
  const ScratchFolder folder;
  const fs::path path = folder.path() / "model";
  AtomicFile living(path);
  living.write("new");
  fs::path abandoned = *fs::directory_iterator(folder.path());
  write_file_atomically(abandoned.replace_extension("0.tmp"), "half");

  remove_abandoned_drafts(folder.path() / "other");
  EXPECT_TRUE(fs::exists(abandoned));
  remove_abandoned_drafts(path);
  EXPECT_FALSE(fs::exists(abandoned));
  living.commit();
  EXPECT_EQ(contents(path), "new");
}

}  // namespace
}  // namespace loadnow::testing
