// One MPI call in the making, in the form that the frame asks for: blocking, nonblocking or persistent.
#pragma once

#include "buffer.h"

namespace tsmpi {

static_assert(BLOCKING == TSMPI_BLOCKING && NONBLOCKING == TSMPI_NONBLOCKING && PERSISTENT == TSMPI_PERSISTENT);

enum class Access { Read, Write };

class Operation {
 public:
  const int form;
  Slot slot;

  Operation(Context& context, int form) : form(form), context_(context) {}

  // Keeps a native object alive for as long as MPI may use it.
  void keep(std::shared_ptr<void> object) { slot.keeps().objects.push_back(std::move(object)); }

  // Declares a buffer of an operation that cannot be cancelled. JavaScript holds the array, but a Worker may be ended
  // first and Node-API cannot keep its memory, so there MPI works on a copy.
  void use(Buffer& buffer, Access access) {
    if (context_.worker && form != BLOCKING && buffer.low != buffer.high) {
      slot.keeps().stages.emplace_back(buffer, access == Access::Write);
    }
  }

  MPI_Request* request() { return &slot.request; }

  // Takes the MPI call's code. A request gets its slot, whose index goes into the frame.
  void finish(int code) {
    check(code);
    if (form == BLOCKING) return;
    slot.used = true;
    slot.persistent = form == PERSISTENT;
    slot.active = !slot.persistent;
    context_.frame[HANDLE] = context_.requests.add(std::move(slot));
  }

 private:
  Context& context_;
};

}  // namespace tsmpi
