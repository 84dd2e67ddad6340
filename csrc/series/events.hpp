// What the filters did, for the caller to read.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>

#include "archive/archive.hpp"
#include "support/ring.hpp"

namespace loadnow {

// Why a value was not taken as given. The numbers are kept in model files and shown by the C API.
enum class Flag : std::uint8_t {
  kOk,
  kSpike,
  kZero,
  kMissing,
  kFrozen,
  kShift,         // held back as a spike, then found to be real and restored
  kReadingSpike,  // this and the rest concern single readings, not steps
  kInvalid,
  kLate,
  kAhead,
};

inline constexpr std::array kFlagNames = {"ok",    "spike",         "zero",    "missing", "frozen",
                                          "shift", "reading-spike", "invalid", "late",    "ahead"};

struct Event {
  double time = 0;
  Flag kind = Flag::kOk;
  double raw = 0;
  double repaired = 0;  // NaN for a reading that was dropped

  void serialize(Archive& archive) {
    archive(time, raw, repaired);
    archive.bounded(kind, Flag::kOk, Flag::kAhead);
  }
};

// Keeps the newest unread events.
class EventLog {
 public:
  static constexpr std::size_t kCapacity = 1024;

  void add(const Event& event) {
    if (events_.end() - next_ == kCapacity) {
      ++next_;
      ++lost_;
    }
    events_.extend() = event;
  }

  std::optional<Event> take() {
    return next_ < events_.end() ? std::optional(events_[next_++]) : std::nullopt;
  }
  [[nodiscard]] Index lost() const { return lost_; }
  void clear() {
    next_ = events_.end();
    lost_ = 0;
  }

  void serialize(Archive& archive) {
    archive(events_);
    archive.bounded(next_, events_.begin(), events_.end());
    archive.counter(lost_);
  }

 private:
  Ring<Event> events_{kCapacity};
  Index next_ = 0;
  Index lost_ = 0;
};

}  // namespace loadnow
