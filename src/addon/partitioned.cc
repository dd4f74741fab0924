// Partitioned point-to-point communication. MPI-4.0 §4.
#include "operation.h"
#include "values.h"

namespace tsmpi {
namespace {

// KIND tells a receive from a send, and LENGTH is the number of partitions.
void partitionedInit(Context& context, const napi_value* arguments) {
  const int32_t* frame = context.frame;
  // The program fills the buffer while the request runs, so a copy cannot stand in for a Worker's.
  if (context.worker || frame[LENGTH] < 1) fail(MPI_ERR_ARG);
  [[maybe_unused]] const Buffer data = bufferOf(context, arguments[0], FIRST);
  const auto& comm = context.comms.share(frame[COMM]);
  Operation operation(context, PERSISTENT);
  operation.keep(comm);
  operation.keep(context.types.share(frame[TYPE]));
  operation.finish(
      TSMPI_MPI4(frame[KIND] == RECEIVE
                     ? MPI_Precv_init(data.address, frame[LENGTH], data.count / frame[LENGTH], data.type, frame[PEER],
                                      frame[TAG], comm->handle, MPI_INFO_NULL, operation.request())
                     : MPI_Psend_init(data.address, frame[LENGTH], data.count / frame[LENGTH], data.type, frame[PEER],
                                      frame[TAG], comm->handle, MPI_INFO_NULL, operation.request())));
}

// (slot, partition)
Napi::Value partitionReady([[maybe_unused]] Context& context, [[maybe_unused]] const Arguments& a) {
  check(TSMPI_MPI4(MPI_Pready(toInt(a[1]), context.requests[toInt(a[0])].request)));
  return {};
}

// (slot, partition)
Napi::Value partitionArrived([[maybe_unused]] Context& context, const Arguments& a) {
  int arrived = 0;
  check(TSMPI_MPI4(MPI_Parrived(context.requests[toInt(a[0])].request, toInt(a[1]), &arrived)));
  return Napi::Boolean::New(a.Env(), arrived);
}

const Chapter chapter{hot<partitionedInit, 1>("partitionedInit"), cold<partitionReady>("partitionReady"),
                      cold<partitionArrived>("partitionArrived")};

}  // namespace
}  // namespace tsmpi
