// make_seeds FOLDER: small model files for the fuzzer to start from.
#include <cstdio>

#include "engine/model_file.hpp"
#include "support/files.hpp"
#include "telemetry.hpp"

int main(int argc, char** argv) try {
  using namespace loadnow;
  require(argc == 2, "usage: make_seeds FOLDER");
  const std::filesystem::path folder = argv[1];
  std::filesystem::create_directories(folder);
  // Each stops at another reading: in a clean step, and within or just after each kind of fault.
  constexpr std::array<std::size_t, 8> kStops = {2, 63, 70, 175, 290, 520, 695, 1363};
  std::size_t index = 0;
  for (Config config : testing::small_configs(kHour, 2)) {
    config.automatic = {.networks = index % 2, .hidden = {2}};
    config.wavelet.dedicated = index % 2 == 0;
    Engine engine = testing::fitted(config);
    const testing::Load load = testing::faulty_load(engine.status().origin, kHour, 4);
    const std::size_t count = kStops.at(index++);
    engine.feed({Feed::kReadings, {load.times.data(), count}, {load.values.data(), count}});
    write_file_atomically(folder / testing::name_of(config), to_bytes(engine));
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
