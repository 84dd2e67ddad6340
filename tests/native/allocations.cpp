#include "allocations.hpp"

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <new>

namespace {
std::atomic<std::size_t> allocations = 0;
}

std::size_t loadnow::testing::allocations_so_far() { return allocations; }

#ifdef __has_feature
#if __has_feature(address_sanitizer)
#define UNDER_ADDRESS_SANITIZER
#endif
#endif

#if defined(UNDER_ADDRESS_SANITIZER) || defined(__SANITIZE_ADDRESS__)

// The sanitizer has its own `new`, and calls this for it and for malloc.
extern "C" [[gnu::visibility("default")]] void __sanitizer_malloc_hook(const volatile void*, std::size_t) {
  ++allocations;
}

#else

// The array and nothrow forms call these. Windows has no aligned_alloc, so each block is cut from a larger
// one, whose address lies just before it.
void* operator new(std::size_t size, std::align_val_t alignment) {
  ++allocations;
  const std::size_t unit = std::max(static_cast<std::size_t>(alignment), sizeof(void*));
  void* block = std::malloc(size + 2 * unit);
  if (block == nullptr) throw std::bad_alloc();
  void* memory = static_cast<char*>(block) + 2 * unit - reinterpret_cast<std::uintptr_t>(block) % unit;
  static_cast<void**>(memory)[-1] = block;
  return memory;
}
void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept {
  if (memory != nullptr) std::free(static_cast<void**>(memory)[-1]);
}
void* operator new(std::size_t size) {
  ++allocations;
  void* memory = std::malloc(std::max<std::size_t>(size, 1));
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }

#endif
