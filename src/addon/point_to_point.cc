// Point-to-point communication. MPI-3.1 §3.
#include <climits>
#include <cstdlib>

#include "faults/messages.h"
#include "operation.h"
#include "optional.h"
#include "values.h"

namespace tsmpi {
namespace {

static_assert(SEND_STANDARD == TSMPI_STANDARD && SEND_BUFFERED == TSMPI_BUFFERED &&
              SEND_SYNCHRONOUS == TSMPI_SYNCHRONOUS && SEND_READY == TSMPI_READY);

// A status that reads as "no message", for when a failed call leaves it unset.
MPI_Status emptyStatus() {
  MPI_Status status{};
  status.MPI_SOURCE = MPI_PROC_NULL;
  status.MPI_TAG = MPI_ANY_TAG;
  return status;
}

// With TEST_AT_ONCE, a nonblocking send that is already complete gives NO_HANDLE.
void send(Context& context, const napi_value* arguments) {
  const int32_t* frame = context.frame;
  Buffer data = bufferOf(context, arguments[0], FIRST);
  const auto& comm = context.comms.share(frame[COMM]);
  Operation operation(context, frame[FORM]);
  if (frame[FLAGS] & TO_SELF) splitForSelf(operation, data, context.types[frame[TYPE]].size, comm->handle);
  operation.use(data, Access::Read);
  if (operation.form == PERSISTENT) operation.keep(comm);
  int code = tsmpi_send(operation.form, frame[KIND], data.address, data.count, data.type,
                        soundPeer(operation.form, frame[PEER]), frame[TAG], comm->handle, operation.request());
  int done = 0;
  if (code == MPI_SUCCESS && frame[FLAGS] & TEST_AT_ONCE)
    code = MPI_Test(operation.request(), &done, MPI_STATUS_IGNORE);
  if (done && code == MPI_SUCCESS)
    context.frame[HANDLE] = NO_HANDLE;
  else
    operation.finish(code);
}

void receive(Context& context, const napi_value* arguments) {
  const int32_t* frame = context.frame;
  Buffer into = bufferOf(context, arguments[0], FIRST);
  asBytes(context, into);
  Operation operation(context, frame[FORM]);
  MPI_Status status = emptyStatus();
  int code;
  if (frame[KIND] == RECEIVE_MATCHED) {
    operation.use(into, Access::Write);
    const auto message = context.messages.remove(frame[HANDLE]);
    if (operation.form != BLOCKING) operation.keep(message);
    code = tsmpi_mrecv(operation.form, into.address, into.count, into.type, &message->handle, &status,
                       operation.request());
  } else {
    const auto& comm = context.comms.share(frame[COMM]);
    if (operation.form == PERSISTENT) operation.keep(comm);
    operation.slot.comm = comm.get();
    operation.slot.cancellable = frame[PEER] != PROC_NULL;
    code = tsmpi_recv(operation.form, into.address, into.count, into.type, soundPeer(operation.form, frame[PEER]),
                      toMpiTag(frame[TAG]), comm->handle, &status, operation.request());
  }
  // The status of a receive from MPI_PROC_NULL is known, and not every library sets it.
  operation.slot.hasStatus = frame[PEER] != PROC_NULL;
  if (operation.form == BLOCKING) context.putStatus(status);
  operation.finish(code);
}

// With IN_PLACE, the second buffer is sent and then replaced.
void sendrecv(Context& context, const napi_value* arguments) {
  const int32_t* frame = context.frame;
  Buffer data = bufferOf(context, arguments[0], FIRST);
  Buffer into = bufferOf(context, arguments[1], SECOND);
  if (data.count > INT_MAX || into.count > INT_MAX) fail(MPI_ERR_COUNT);
  const MPI_Comm comm = context.comms[frame[COMM]].handle;
  const int dest = toMpiRank(frame[PEER + FIRST]), source = toMpiRank(frame[PEER + SECOND]);
  const int sendTag = frame[TAG + FIRST], recvTag = toMpiTag(frame[TAG + SECOND]);
  MPI_Status status = emptyStatus();
  if (!(frame[FLAGS] & IN_PLACE) && dest != MPI_PROC_NULL && source != MPI_PROC_NULL)
    refuseOverlap(context, data, into);
  if (into.high - into.low <= INT_MAX) asBytes(context, into);
  int code;
  if (frame[FLAGS] & IN_PLACE) {
    code = MPI_Sendrecv_replace(into.address, static_cast<int>(into.count), into.type, dest, sendTag, source, recvTag,
                                comm, &status);
  } else {
    Operation holder(context, BLOCKING);
    if (frame[FLAGS] & TO_SELF) splitForSelf(holder, data, context.types[frame[TYPE]].size, comm);
    code = MPI_Sendrecv(data.address, static_cast<int>(data.count), data.type, dest, sendTag, into.address,
                        static_cast<int>(into.count), into.type, source, recvTag, comm, &status);
  }
  context.putStatus(status);
  check(code);
}

// LENGTH tells whether a message was found. With TAKE_MESSAGE, HANDLE is its handle.
void probe(Context& context, const napi_value*) {
  int32_t* frame = context.frame;
  const auto& comm = context.comms.share(frame[COMM]);
  const int source = toMpiRank(frame[PEER]), tag = toMpiTag(frame[TAG]);
  const bool blocking = frame[FORM] == BLOCKING;
  MPI_Status status;
  int found = 1;
  if (frame[FLAGS] & TAKE_MESSAGE) {
    MPI_Message message;
    check(blocking ? MPI_Mprobe(source, tag, comm->handle, &message, &status)
                   : MPI_Improbe(source, tag, comm->handle, &found, &message, &status));
    if (found) frame[HANDLE] = context.messages.add(std::make_shared<Message>(Message{message, comm}));
  } else {
    check(blocking ? MPI_Probe(source, tag, comm->handle, &status)
                   : MPI_Iprobe(source, tag, comm->handle, &found, &status));
  }
  frame[LENGTH] = found;
  if (found) context.putStatus(status);
}

// The buffer for buffered sends is native memory, which no program can move or free. There is one per process.
std::mutex attachedMutex;
void* attached = nullptr;
MPI_Count attachedSize = 0;

// (bytes, replace): attaches a buffer, or none for 0 bytes. Gives the size of the one that was attached before.
Napi::Value attachBuffer(Context&, const Arguments& arguments) {
  const std::lock_guard lock(attachedMutex);
  const MPI_Count size = toInt64(arguments[0]), before = attachedSize;
  if (attached && !toBool(arguments[1])) return number(arguments, before);
  if (attached) {
    void* address;
    int length;
    MPI_Count wideLength;
    check(anyLarge(before) ? OPTIONAL("MPI_Buffer_detach_c", &address, &wideLength)
                           : MPI_Buffer_detach(&address, &length));
    std::free(attached);
    attached = nullptr;
    attachedSize = 0;
  }
  if (size > 0) {
    std::unique_ptr<void, decltype(&std::free)> memory(std::malloc(size), std::free);
    if (!memory) fail(MPI_ERR_NO_MEM);
    check(anyLarge(size) ? OPTIONAL("MPI_Buffer_attach_c", memory.get(), size)
                         : MPI_Buffer_attach(memory.get(), static_cast<int>(size)));
    attached = memory.release();
    attachedSize = size;
  }
  return number(arguments, before);
}

const Chapter chapter{hot<send, 1>("send"), hot<receive, 1>("receive"), hot<sendrecv, 2>("sendrecv"),
                      hot<probe, 0>("probe"), cold<attachBuffer>("attachBuffer")};

}  // namespace
}  // namespace tsmpi
