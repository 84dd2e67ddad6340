#include "engine/model_file.hpp"

#include <utility>

#include "archive/checksum.hpp"
#include "support/files.hpp"

namespace loadnow {
namespace {

constexpr std::string_view kMagic = "LOADNOWM";
constexpr std::size_t kHeaderSize = 24;
constexpr std::uint64_t kLargestBody = std::uint64_t{1} << 27U;

struct Header {
  std::uint32_t version = kFormatVersion;
  std::uint32_t checksum = 0;
  std::uint64_t size = 0;

  void serialize(Archive& archive) { archive(version, checksum, size); }
};

Header read_header(std::string_view bytes) {
  if (!bytes.starts_with(kMagic)) throw ModelFileError("this is not the model file of a loadnow Forecaster");
  if (bytes.size() < kHeaderSize) throw ModelFileError("the model file is truncated");
  Header header;
  Archive(bytes.substr(kMagic.size()))(header);
  if (header.version > kFormatVersion) {
    throw ModelFileError("the model file has format " + std::to_string(header.version) +
                         ", from a newer loadnow; this one reads up to format " +
                         std::to_string(kFormatVersion));
  }
  if (header.version == 0 || header.size > kLargestBody)
    throw ModelFileError("the model file's header is damaged");
  return header;
}

}  // namespace

std::string to_bytes(Engine& engine) {
  Config config = engine.config();
  Archive body;
  body(config, engine);
  Header header{.checksum = crc32(body.written()), .size = body.written().size()};
  Archive head;
  head(header);
  return std::string(kMagic).append(head.written()).append(body.written());
}

Engine from_bytes(std::string_view bytes) {
  const Header header = read_header(bytes);
  bytes.remove_prefix(kHeaderSize);
  if (bytes.size() < header.size) throw ModelFileError("the model file is truncated");
  if (bytes.size() > header.size || crc32(bytes) != header.checksum) {
    throw ModelFileError("the model file was altered or damaged: its checksum does not match");
  }
  Archive body(bytes);
  Config config;
  body(config);
  try {
    Engine engine(std::move(config));
    body(engine);
    body.check(body.unread() == 0);
    return engine;
  } catch (const std::invalid_argument& error) {
    throw ModelFileError(std::string("the model file is damaged: ") + error.what());
  }
}

Engine load_model(const std::filesystem::path& path) {
  const Header header = read_header(read_file(path, kHeaderSize));
  // Another process may replace the file meanwhile, with one that has grown.
  return from_bytes(read_file(path, std::min(2 * header.size + (1U << 20U), kLargestBody) + kHeaderSize + 1));
}

}  // namespace loadnow
