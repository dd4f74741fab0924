// Partitioned point-to-point communication. MPI-4.0 §4.
#include "operation.h"
#include "optional.h"
#include "values.h"

namespace tsmpi {
namespace {

// KIND tells a receive from a send, and LENGTH is the number of partitions.
void partitionedInit(Context& context, const napi_value* arguments) {
  const int32_t* frame = context.frame;
  // The program fills the buffer while the request runs, so a copy cannot stand in for a Worker's.
  if (context.worker || frame[LENGTH] < 1) fail(MPI_ERR_ARG);
  const Buffer data = bufferOf(context, arguments[0], FIRST);
  const auto& comm = context.comms.share(frame[COMM]);
  Operation operation(context, PERSISTENT);
  operation.keep(comm);
  operation.keep(context.types.share(frame[TYPE]));
  static void* const precvInit = tsmpi_find("MPI_Precv_init");
  static void* const psendInit = tsmpi_find("MPI_Psend_init");
  operation.finish(callFound(frame[KIND] == RECEIVE ? precvInit : psendInit, data.address, frame[LENGTH],
                             data.count / frame[LENGTH], data.type, frame[PEER], frame[TAG], comm->handle,
                             MPI_INFO_NULL, operation.request()));
}

// (slot, partition)
Napi::Value partitionReady(Context& context, const Arguments& a) {
  check(OPTIONAL("MPI_Pready", toInt(a[1]), context.requests[toInt(a[0])].request));
  return {};
}

// (slot, partition)
Napi::Value partitionArrived(Context& context, const Arguments& a) {
  int arrived = 0;
  check(OPTIONAL("MPI_Parrived", context.requests[toInt(a[0])].request, toInt(a[1]), &arrived));
  return Napi::Boolean::New(a.Env(), arrived);
}

const Chapter chapter{hot<partitionedInit, 1>("partitionedInit"), cold<partitionReady>("partitionReady"),
                      cold<partitionArrived>("partitionArrived")};

}  // namespace
}  // namespace tsmpi
