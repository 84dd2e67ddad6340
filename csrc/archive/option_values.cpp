#include "archive/option_values.hpp"

#include <array>
#include <utility>

namespace loadnow {
namespace {

constexpr std::size_t kMostOptions = 256;

void serialize(Archive& archive, std::string& name, OptionValue& value) {
  archive.resizable(name);
  auto type = static_cast<std::uint8_t>(value.index());
  archive.bounded(type, 0, std::variant_size_v<OptionValue> - 1);
  if (archive.reading())
    value = std::array<OptionValue, 4>{std::int64_t{0}, 0.0, std::string(), std::vector<double>()}.at(type);
  std::visit(
      [&]<class T>(T& content) {
        if constexpr (std::is_arithmetic_v<T>) {
          archive(content);
        } else {
          archive.resizable(content);
        }
      },
      value);
}

}  // namespace

void serialize(Archive& archive, OptionValues& options) {
  std::vector<std::pair<std::string, OptionValue>> list(options.begin(), options.end());
  std::size_t count = list.size();
  archive.bounded(count, 0, kMostOptions);
  list.resize(count);
  for (auto& [name, value] : list) serialize(archive, name, value);
  if (archive.reading()) options = {list.begin(), list.end()};
}

}  // namespace loadnow
