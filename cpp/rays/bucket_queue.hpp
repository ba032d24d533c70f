// A priority queue for a front that only moves forward, in constant time for each operation.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace bentray {

// Keys within one `width` of each other come out in any order. A site may be pushed many times.
class BucketQueue {
 public:
  // No key lies more than `span` beyond the one last popped.
  BucketQueue(double width, double span) : per_width_(1 / std::max(width, span / kMostBuckets)) {
    std::size_t count = 2;
    while (static_cast<double>(count) < span * per_width_ + 2) count *= 2;
    heads_.resize(count);
    mask_ = count - 1;
    clear();
  }

  void clear() {
    std::fill(heads_.begin(), heads_.end(), kNone);
    current_ = 0;
    waiting_ = 0;
    used_ = 0;
    free_ = kNone;
  }

  [[nodiscard]] bool empty() const { return waiting_ == 0; }

  void push(double key, std::uint32_t site) {
    const auto wanted = static_cast<std::int64_t>(key * per_width_);
    const std::int64_t last = current_ + static_cast<std::int64_t>(mask_);
    std::uint32_t& head = heads_[std::clamp(wanted, current_, last) & mask_];
    std::uint32_t slot = free_;
    if (slot == kNone) {
      slot = used_++;
      if (slot == entries_.size()) entries_.emplace_back();
    } else {
      free_ = entries_[slot].next;
    }
    entries_[slot] = {site, head};
    head = slot;
    ++waiting_;
  }

  std::uint32_t pop() {
    while (heads_[current_ & mask_] == kNone) ++current_;
    std::uint32_t& head = heads_[current_ & mask_];
    const std::uint32_t slot = head;
    head = entries_[slot].next;
    entries_[slot].next = free_;
    free_ = slot;
    --waiting_;
    return entries_[slot].site;
  }

 private:
  static constexpr std::uint32_t kNone = UINT32_MAX;
  static constexpr double kMostBuckets = 65000;

  struct Entry {
    std::uint32_t site;
    std::uint32_t next;
  };

  double per_width_;
  std::size_t mask_ = 0;
  std::int64_t current_ = 0;
  std::size_t waiting_ = 0;
  std::uint32_t used_ = 0;
  std::uint32_t free_ = kNone;
  std::vector<std::uint32_t> heads_;
  std::vector<Entry> entries_;
};

}  // namespace bentray
