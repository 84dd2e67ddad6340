// Origins that the network learns from together.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "models/shared/record.hpp"
#include "nn/mlp.hpp"

namespace loadnow::shared {

class Batch {
 public:
  Batch(const Mlp& network, Index horizon, std::size_t capacity);

  [[nodiscard]] std::size_t size() const { return size_; }
  void clear() { size_ = 0; }
  void add(Origin origin);

  // A row in fixed point, to be kept and added again later.
  [[nodiscard]] std::size_t packed_size() const;
  void pack(Origin origin, std::span<std::int16_t> packed);
  void add(std::span<const std::int16_t> packed);

  // The gradient of the loss, summed over the rows.
  std::span<float> gradient(const Mlp& network);

 private:
  Index horizon_;
  std::size_t terms_size_, size_ = 0;
  AlignedVector<float> inputs_, terms_;
  Workspace workspace_;
};

}  // namespace loadnow::shared
