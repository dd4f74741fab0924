// Maps the integer handles that JavaScript holds to native objects.
#pragma once

#include <memory>
#include <vector>

#include "failure.h"

namespace tsmpi {

// A handle is an index and a generation, so a stale one does not reach the next object in its place.
// Entries are shared: an operation under way keeps what it uses alive after JavaScript has freed it.
template <class T>
class Table {
 public:
  int add(std::shared_ptr<T> value) {
    if (vacant_.empty()) {
      if (entries_.size() > kIndexMask) fail(MPI_ERR_NO_MEM);
      vacant_.push_back(static_cast<int>(entries_.size()));
      entries_.emplace_back();
    }
    const int handle = vacant_.back();
    vacant_.pop_back();
    entries_[handle & kIndexMask] = {std::move(value), handle};
    return handle;
  }

  const std::shared_ptr<T>& share(int handle) const {
    const size_t index = handle & kIndexMask;
    if (index >= entries_.size() || entries_[index].handle != handle || !entries_[index].value) fail(REFUSED_HANDLE);
    return entries_[index].value;
  }

  T& operator[](int handle) const { return *share(handle); }

  std::shared_ptr<T> remove(int handle) {
    std::shared_ptr<T> value = share(handle);
    entries_[handle & kIndexMask].value.reset();
    vacant_.push_back((handle + kIndexMask + 1) & kHandleMask);
    return value;
  }

  void clear() {
    entries_.clear();
    vacant_.clear();
  }

 private:
  static constexpr int kIndexMask = (1 << 20) - 1;
  static constexpr int kHandleMask = (1 << 30) - 1;

  // A size that is a power of two makes the look-up a shift.
  struct alignas(32) Entry {
    std::shared_ptr<T> value;
    int handle = NO_HANDLE;
  };
  std::vector<Entry> entries_;
  std::vector<int> vacant_;
};

}  // namespace tsmpi
