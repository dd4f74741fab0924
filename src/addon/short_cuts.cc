// Blocking barrier, bcast and allreduce, on one group and with predefined operations. collective.cc has every form.
#include "buffer.h"
#include "exports.h"
#include "faults/collectives.h"

namespace tsmpi {
namespace {

MPI_Comm framedComm(const Context& context) { return context.comms[context.frame[COMM]].handle; }

void barrier(Context& context, const napi_value*) { check(MPI_Barrier(framedComm(context))); }

void bcast(Context& context, const napi_value* arguments) {
  const Buffer data = bufferOf(context, arguments[0], FIRST);
  check(tsmpi_bcast(BLOCKING, data.address, data.count, data.type, context.frame[PEER], framedComm(context), nullptr));
}

void allreduce(Context& context, const napi_value* arguments) {
  const Buffer into = bufferOf(context, arguments[1], SECOND);
  void* source = MPI_IN_PLACE;
  if (!(context.frame[FLAGS] & IN_PLACE)) {
    const Buffer data = bufferOf(context, arguments[0], FIRST);
    refuseOverlap(context, data, into);
    source = data.address;
  }
  const MPI_Op op = soundOp(context.ops.at(context.frame[OP]), into.type);
  check(MPI_Allreduce(source, into.address, static_cast<int>(into.count), into.type, op, framedComm(context)));
}

const Chapter chapter{hot<barrier, 0>("barrier"), hot<bcast, 1>("bcast"), hot<allreduce, 2>("allreduce")};

}  // namespace
}  // namespace tsmpi
