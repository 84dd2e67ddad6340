// An object that several threads may hold: they take turns with it.
#pragma once

#include <memory>
#include <mutex>
#include <utility>

namespace loadnow {

template <class T>
class Guarded {
 public:
  explicit Guarded(T value)
      : Guarded(std::make_shared<T>(std::move(value)), std::make_shared<std::mutex>()) {}

  template <class Function>
  auto with(Function&& function) {
    const std::scoped_lock lock(*mutex_);
    return std::forward<Function>(function)(*value_);
  }

  // Another object under the same lock, such as one series of a fleet.
  template <class Part>
  [[nodiscard]] Guarded<Part> part(std::shared_ptr<Part> value) const {
    return Guarded<Part>(std::move(value), mutex_);
  }

 private:
  template <class>
  friend class Guarded;

  Guarded(std::shared_ptr<T> value, std::shared_ptr<std::mutex> mutex)
      : value_(std::move(value)), mutex_(std::move(mutex)) {}

  std::shared_ptr<T> value_;
  std::shared_ptr<std::mutex> mutex_;
};

}  // namespace loadnow
