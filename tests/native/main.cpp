// native_tests [PART_OF_A_NAME]
#include <cstdio>
#include <string_view>
#include <utility>
#include <vector>

#include "check.hpp"

namespace loadnow::testing {
namespace {

auto& tests() {
  static std::vector<std::pair<const char*, void (*)()>> all;
  return all;
}

std::string current_case;

}  // namespace

bool register_test(const char* name, void (*body)()) noexcept {
  tests().emplace_back(name, body);
  return true;
}

void describe(std::string description) { current_case = std::move(description); }

}  // namespace loadnow::testing

int main(int argc, char** argv) {
  using namespace loadnow::testing;
  int passed = 0;
  int failed = 0;
  for (const auto& [name, body] : tests()) {
    if (argc > 1 && std::string_view(name).find(argv[1]) == std::string_view::npos) continue;
    current_case.clear();
    try {
      body();
      ++passed;
    } catch (const std::exception& error) {
      std::printf("FAILED %s [%s]\n  %s\n", name, current_case.c_str(), error.what());
      ++failed;
    }
  }
  std::printf("%d passed, %d failed\n", passed, failed);
  return passed > 0 && failed == 0 ? 0 : 1;
}
