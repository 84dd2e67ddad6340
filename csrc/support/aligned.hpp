// Storage laid out for the vector kernels.
#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace loadnow {

template <class T>
struct CacheLineAllocator {
  using value_type = T;
  static constexpr std::align_val_t kAlignment{64};

  CacheLineAllocator() = default;
  template <class Other>
  explicit CacheLineAllocator(const CacheLineAllocator<Other>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(::operator new(count * sizeof(T), kAlignment)); }
  void deallocate(T* memory, std::size_t /*count*/) { ::operator delete(memory, kAlignment); }
  bool operator==(const CacheLineAllocator&) const = default;
};

template <class T>
using AlignedVector = std::vector<T, CacheLineAllocator<T>>;

// Rows are padded to the widest vector, so that one layout serves every instruction set.
constexpr std::size_t padded(std::size_t count) { return (count + 15) / 16 * 16; }

}  // namespace loadnow
