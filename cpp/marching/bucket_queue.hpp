// A priority queue for a front that only moves forward, in constant time for each operation.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <queue>
#include <utility>
#include <vector>

namespace bentray {

// Sites come out a bucket at a time, the lowest bucket first. A site may be pushed many times.
class BucketQueue {
 public:
  BucketQueue() { clear(); }

  void clear() {
    heads_.fill(kNone);
    entries_.clear();
    distant_ = {};
    current_ = 0;
    in_ring_ = 0;
  }

  [[nodiscard]] bool empty() const { return in_ring_ == 0 && distant_.empty(); }

  // A bucket that has been passed stands for the current one.
  void push(std::int64_t bucket, std::uint32_t site) {
    if (bucket - current_ >= kRing) return distant_.emplace(bucket, site);
    std::uint32_t& first = head(std::max(bucket, current_));
    entries_.push_back({site, first});
    first = static_cast<std::uint32_t>(entries_.size() - 1);
    ++in_ring_;
  }

  // Empties the lowest bucket into visit(site). The queue must not be empty.
  template <class Visit>
  void pop(Visit visit) {
    if (in_ring_ == 0) current_ = distant_.top().first;
    const std::int64_t due = distant_.empty() ? INT64_MAX : distant_.top().first;
    while (current_ < due && head(current_) == kNone) ++current_;
    for (auto i = std::exchange(head(current_), kNone); i != kNone; i = entries_[i].next) {
      visit(entries_[i].site);
      --in_ring_;
    }
    for (; !distant_.empty() && distant_.top().first == current_; distant_.pop()) {
      visit(distant_.top().second);
    }
  }

 private:
  static constexpr std::int64_t kRing = 2048;
  static constexpr std::uint32_t kNone = UINT32_MAX;
  using Distant = std::pair<std::int64_t, std::uint32_t>;
  struct Entry {
    std::uint32_t site;
    std::uint32_t next;
  };

  std::uint32_t& head(std::int64_t bucket) { return heads_[bucket & (kRing - 1)]; }

  std::array<std::uint32_t, kRing> heads_{};
  std::vector<Entry> entries_;
  // What lies beyond the ring, which takes a great contrast of speed.
  std::priority_queue<Distant, std::vector<Distant>, std::greater<>> distant_;
  std::int64_t current_ = 0;
  std::size_t in_ring_ = 0;
};

}  // namespace bentray
