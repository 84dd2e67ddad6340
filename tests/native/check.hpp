// The least that will do for a test framework, so that the tests need only a compiler.
#pragma once

#include <stdexcept>
#include <string>

namespace loadnow::testing {

bool register_test(const char* name, void (*body)()) noexcept;

// Names the case at hand, should a check fail.
void describe(std::string description);

inline void check(bool holds, const char* condition, const char* file, int line) {
  if (!holds) throw std::logic_error(std::string(file) + ":" + std::to_string(line) + ": " + condition);
}

template <class Error, class Call>
bool throws(Call call) {
  try {
    call();
  } catch (const Error&) {
    return true;
  }
  return false;
}

}  // namespace loadnow::testing

#define CHECK(...) check((__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)
#define TEST(name)                                           \
  void name();                                               \
  const bool name##_registered = register_test(#name, name); \
  void name()
