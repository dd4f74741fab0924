// One-sided accesses. MPI-3.1 §11.3.
//
// In the frame: HANDLE is the window, PEER the target, DISTANCE the displacement, and PER_PEER items of the datatype in
// TAG are what is reached there. FIRST is the buffer that MPI reads, and SECOND the one that it writes.
#include "exports.h"
#include "operation.h"
#include "optional.h"
#include "window.h"

namespace tsmpi {
namespace {

class Rma : public Operation {
 public:
  Window& window;
  const MPI_Win win;
  const int target;
  const MPI_Count count;
  const MPI_Aint at;
  const MPI_Datatype type;
  bool large = anyLarge(count);

  Rma(Context& context, const napi_value* arguments)
      : Operation(context, context.frame[FORM]),
        window(windowsOf(context)[context.frame[HANDLE]]),
        win(window.handle),
        target(toMpiRank(context.frame[PEER])),
        count(static_cast<MPI_Count>(context.wide[PER_PEER])),
        at(static_cast<MPI_Aint>(context.wide[DISTANCE])),
        type(context.types[context.frame[TAG]].handle),
        context_(context),
        arguments_(arguments) {}

  Buffer origin(int side) {
    Buffer buffer = bufferOf(context_, arguments_[side], side);
    large |= anyLarge(buffer.count);
    if (form != BLOCKING) {
      use(buffer, side == SECOND ? Access::Write : Access::Read);
    } else if (context_.worker && buffer.low != buffer.high) {
      // Even this form returns before MPI has finished with the buffer.
      window.staged.push_back({target, Stage(buffer, side == SECOND)});
    }
    return buffer;
  }

  MPI_Op op() const { return context_.ops.at(context_.frame[OP]); }

 private:
  Context& context_;
  const napi_value* arguments_;
};

// The counts are MPI_Counts, which the plain calls narrow.
#define SIZED(function, ...) (r.large ? OPTIONAL(#function "_c", __VA_ARGS__) : function(__VA_ARGS__))
#define ACCESS(blocking, started, ...) \
  r.finish(r.form == BLOCKING ? SIZED(blocking, __VA_ARGS__, r.win) : SIZED(started, __VA_ARGS__, r.win, r.request()))
#define ORIGIN(buffer) buffer.address, buffer.count, buffer.type
#define TARGET r.target, r.at, r.count, r.type

void put(Context& context, const napi_value* arguments) {
  Rma r(context, arguments);
  const Buffer data = r.origin(FIRST);
  ACCESS(MPI_Put, MPI_Rput, ORIGIN(data), TARGET);
}

void get(Context& context, const napi_value* arguments) {
  Rma r(context, arguments);
  const Buffer into = r.origin(SECOND);
  ACCESS(MPI_Get, MPI_Rget, ORIGIN(into), TARGET);
}

void accumulate(Context& context, const napi_value* arguments) {
  Rma r(context, arguments);
  const Buffer data = r.origin(FIRST);
  ACCESS(MPI_Accumulate, MPI_Raccumulate, ORIGIN(data), TARGET, r.op());
}

void getAccumulate(Context& context, const napi_value* arguments) {
  Rma r(context, arguments);
  const Buffer data = r.origin(FIRST), into = r.origin(SECOND);
  ACCESS(MPI_Get_accumulate, MPI_Rget_accumulate, ORIGIN(data), ORIGIN(into), TARGET, r.op());
}

void fetchAndOp(Context& context, const napi_value* arguments) {
  Rma r(context, arguments);
  const auto value = r.origin(FIRST), into = r.origin(SECOND);
  if (value.count != 1 || into.count != 1) fail(REFUSED_BOUNDS);
  check(MPI_Fetch_and_op(value.address, into.address, r.type, r.target, r.at, r.op(), r.win));
}

// FIRST holds the new value, then the expected one.
void compareAndSwap(Context& context, const napi_value* arguments) {
  Rma r(context, arguments);
  const auto values = r.origin(FIRST), into = r.origin(SECOND);
  if (values.count != 2 || into.count != 1) fail(REFUSED_BOUNDS);
  const char* expected = values.address + context.types[context.frame[TYPE + FIRST]].extent;
  check(MPI_Compare_and_swap(values.address, expected, into.address, r.type, r.target, r.at, r.win));
}

const Chapter chapter{hot<put, 1>("windowPut"),
                      hot<get, 2>("windowGet"),
                      hot<accumulate, 1>("windowAccumulate"),
                      hot<getAccumulate, 2>("windowGetAccumulate"),
                      hot<fetchAndOp, 2>("windowFetchAndOp"),
                      hot<compareAndSwap, 2>("windowCompareAndSwap")};

}  // namespace
}  // namespace tsmpi
