#include <cstdlib>
#include <stdexcept>
#include <string>

#include "simd/kernels.hpp"

namespace loadnow::simd {

namespace baseline {
extern const Kernels kTable;
}
namespace avx2 {
extern const Kernels kTable;
}
namespace avx512 {
extern const Kernels kTable;
}

const Kernels* supported(std::size_t index) {
  if (index == 0) return &baseline::kTable;
#ifdef __x86_64__
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return nullptr;
  if (index == 1) return &avx2::kTable;
  if (index == 2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw")) {
    return &avx512::kTable;
  }
#endif
  return nullptr;
}

namespace {

const Kernels& choose() {
  const char* variable = std::getenv("LOADNOW_SIMD");
  const std::string wanted = variable == nullptr ? "" : variable;
  const Kernels* widest = &baseline::kTable;
  std::string names;
  for (std::size_t index = 0; supported(index) != nullptr; ++index) {
    widest = supported(index);
    if (wanted == widest->name) return *widest;
    names += (index == 0 ? "" : ", ") + std::string(widest->name);
  }
  if (!wanted.empty())
    throw std::invalid_argument("LOADNOW_SIMD is '" + wanted + "', but this CPU runs " + names);
  return *widest;
}

}  // namespace

const Kernels& kernels() {
  static const Kernels& chosen = choose();
  return chosen;
}

}  // namespace loadnow::simd
