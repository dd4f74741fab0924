// One MPI call in the making, in the form that the frame asks for: blocking, nonblocking or persistent.
#pragma once

#include <cstring>

#include "buffer.h"

namespace tsmpi {

static_assert(BLOCKING == TSMPI_BLOCKING && NONBLOCKING == TSMPI_NONBLOCKING && PERSISTENT == TSMPI_PERSISTENT);

enum class Access { Read, Write };

class Operation {
 public:
  const int form;
  Slot slot;

  Operation(Context& context, int form) : form(form), context_(context) {}
  ~Operation() { context_.requests.recycle(slot); }

  // Keeps a native object alive for as long as MPI may use it.
  void keep(std::shared_ptr<void> object) { context_.requests.equip(slot).objects.push_back(std::move(object)); }

  // Declares a buffer of an operation that cannot be cancelled. JavaScript holds the array, but a Worker may be ended
  // first and Node-API cannot keep its memory, so there MPI works on a copy.
  void use(Buffer& buffer, Access access) {
    if (form == BLOCKING) return;
    if (buffer.inTray) {
      buffer.address = static_cast<char*>(std::memcpy(context_.requests.equip(slot).tray, buffer.address, TRAY_BYTES));
    } else if (context_.worker && buffer.low != buffer.high) {
      context_.requests.equip(slot).stages.emplace_back(buffer, access == Access::Write);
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
