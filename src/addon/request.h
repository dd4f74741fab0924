// The requests of one thread, and what each keeps alive until MPI has finished with it.
#pragma once

#include <memory>
#include <vector>

#include "failure.h"

namespace tsmpi {

struct Buffer;
struct Comm;
struct Context;

// A native copy that MPI uses in place of a Worker's buffer.
class Stage {
 public:
  Stage(Buffer& buffer, bool written);
  void load();
  void store();

 private:
  char* origin_;
  bool written_;
  std::vector<char> copy_, before_;
};

struct Belongings {
  std::vector<std::shared_ptr<void>> objects;
  std::vector<Stage> stages;
  // What a request sends, if that came in a tray.
  alignas(16) char tray[TRAY_BYTES];
};

struct Slot {
  MPI_Request request = MPI_REQUEST_NULL;
  bool used = false;
  bool active = false;
  bool persistent = false;
  bool cancellable = false;
  bool cancelling = false;
  // Whether the status describes a message or a file access.
  bool hasStatus = false;
  bool ofFile = false;
  // The communicator of a receive.
  const Comm* comm = nullptr;
  std::unique_ptr<Belongings> belongings;

  Belongings& keeps() {
    if (!belongings) belongings = std::make_unique<Belongings>();
    return *belongings;
  }
};

class Requests {
 public:
  int add(Slot&& slot) {
    if (vacant_.empty()) {
      slots_.push_back(std::move(slot));
      return static_cast<int>(slots_.size()) - 1;
    }
    const int index = vacant_.back();
    vacant_.pop_back();
    slots_[index] = std::move(slot);
    return index;
  }

  Slot& operator[](int index) {
    if (static_cast<size_t>(index) >= slots_.size() || !slots_[index].used) fail(REFUSED_HANDLE);
    return slots_[index];
  }

  void release(int index) {
    slots_[index].used = false;
    recycle(slots_[index]);
    vacant_.push_back(index);
  }

  // Allocating belongings would cost as much as the rest of a small request, so they are used again.
  Belongings& equip(Slot& slot) {
    if (!slot.belongings && !spare_.empty()) {
      slot.belongings = std::move(spare_.back());
      spare_.pop_back();
    }
    return slot.keeps();
  }

  void recycle(Slot& slot) {
    if (slot.belongings) keepSpare(std::move(slot.belongings));
  }

  // "freed-communicator": keeps one alive for its pending receives.
  void keep(const std::shared_ptr<Comm>& comm);
  // Makes sure that MPI touches no JavaScript memory of this thread again.
  void abandon();
  // Frees the persistent requests that are not under way.
  void freeIdle();
  // After abandon(): lets go of what MPI has finished with since.
  void reap();
  bool anyActive() const;

  // Reused by every completion call.
  std::vector<int> listed, finished;
  std::vector<MPI_Request> handles;
  std::vector<MPI_Status> statuses;

 private:
  void keepSpare(std::unique_ptr<Belongings> belongings);

  std::vector<std::unique_ptr<Belongings>> spare_;
  std::vector<Slot> slots_;
  std::vector<int> vacant_;
};

}  // namespace tsmpi
