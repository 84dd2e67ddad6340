#include "archive/sections.hpp"

#include <algorithm>
#include <utility>

#include "archive/archive.hpp"

namespace loadnow {
namespace {

constexpr std::size_t kMostSections = 256;
constexpr std::size_t kLongestShownName = 40;

void serialize(Archive& archive, Section& section) {
  archive.resizable(section.name);
  archive.bounded(section.version, 1, UINT32_MAX);
  archive.resizable(section.bytes);
}

template <class Number>
void append(std::string& body, Number number) {
  body.append(reinterpret_cast<const char*>(&number), sizeof number);
}

}  // namespace

std::string printable(std::string_view name) {
  std::string shown(name.substr(0, kLongestShownName));
  std::ranges::replace_if(shown, [](char letter) { return letter < ' ' || letter > '~'; }, '?');
  return "'" + shown + "'";
}

Sections Sections::from_bytes(std::string_view body) {
  Sections all;
  Archive archive(body);
  while (archive.unread() > 0) {
    Section section;
    serialize(archive, section);
    archive.check(all.sections_.size() < kMostSections &&
                  std::ranges::count(all.sections_, section.name, &Section::name) == 0);
    all.add(std::move(section));
  }
  return all;
}

std::string Sections::to_bytes() const {
  std::size_t size = 0;
  for (const Section& section : sections_)
    size += 2 * sizeof size + sizeof section.version + section.name.size() + section.bytes.size();
  std::string body;
  body.reserve(size);
  for (const Section& section : sections_) {
    append(body, section.name.size());
    body += section.name;
    append(body, section.version);
    append(body, section.bytes.size());
    body += section.bytes;
  }
  return body;
}

void Sections::add(Section section) {
  if (std::ranges::count(sections_, section.name, &Section::name) > 0)
    throw std::logic_error("two sections are named " + section.name);
  sections_.push_back(std::move(section));
}

std::optional<Section> Sections::take(std::string_view name, std::uint32_t newest_version) {
  const auto found = std::ranges::find(sections_, name, &Section::name);
  if (found == sections_.end()) return std::nullopt;
  if (found->version > newest_version) {
    throw ModelFileError("the model file is from a newer loadnow: its section " + printable(name) +
                         " has version " + std::to_string(found->version) + ", and this one reads up to " +
                         std::to_string(newest_version));
  }
  Section section = std::move(*found);
  sections_.erase(found);
  return section;
}

void Sections::require_all_taken() const {
  if (sections_.empty()) return;
  throw ModelFileError("the model file is from a newer loadnow, or damaged: its section " +
                       printable(sections_.front().name) + " is not known");
}

}  // namespace loadnow
