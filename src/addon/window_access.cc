// One-sided accesses. MPI-3.1 §11.3.
//
// In the frame: HANDLE is the window, PEER the target, DISTANCE the displacement, and LENGTH items of the datatype in
// TAG are what is reached there. FIRST is the buffer that MPI reads, and SECOND the one that it writes.
#include <climits>

#include "exports.h"
#include "operation.h"
#include "window.h"

namespace tsmpi {
namespace {

class Rma : public Operation {
 public:
  Window& window;
  const MPI_Win win;
  const int target, count;
  const MPI_Aint at;
  const MPI_Datatype type;

  Rma(Context& context, const napi_value* arguments)
      : Operation(context, context.frame[FORM]),
        window(windowsOf(context)[context.frame[HANDLE]]),
        win(window.handle),
        target(toMpiRank(context.frame[PEER])),
        count(context.frame[LENGTH]),
        at(static_cast<MPI_Aint>(context.wide[DISTANCE])),
        type(context.types[context.frame[TAG]].handle),
        context_(context),
        arguments_(arguments) {}

  struct Origin {
    char* address;
    int count;
    MPI_Datatype type;
  };

  Origin origin(int side) {
    Buffer buffer = bufferOf(context_, arguments_[side], side);
    if (buffer.count > INT_MAX) fail(MPI_ERR_COUNT);
    if (form != BLOCKING) {
      use(buffer, side == SECOND ? Access::Write : Access::Read);
    } else if (context_.worker && buffer.low != buffer.high) {
      // Even this form returns before MPI has finished with the buffer.
      window.staged.push_back({target, Stage(buffer, side == SECOND)});
    }
    return {buffer.address, static_cast<int>(buffer.count), buffer.type};
  }

  MPI_Op op() const { return context_.ops.at(context_.frame[OP]); }

 private:
  Context& context_;
  const napi_value* arguments_;
};

void put(Context& context, const napi_value* arguments) {
  Rma r(context, arguments);
  const auto [data, count, type] = r.origin(FIRST);
  r.finish(r.form == BLOCKING ? MPI_Put(data, count, type, r.target, r.at, r.count, r.type, r.win)
                              : MPI_Rput(data, count, type, r.target, r.at, r.count, r.type, r.win, r.request()));
}

void get(Context& context, const napi_value* arguments) {
  Rma r(context, arguments);
  const auto [into, count, type] = r.origin(SECOND);
  r.finish(r.form == BLOCKING ? MPI_Get(into, count, type, r.target, r.at, r.count, r.type, r.win)
                              : MPI_Rget(into, count, type, r.target, r.at, r.count, r.type, r.win, r.request()));
}

void accumulate(Context& context, const napi_value* arguments) {
  Rma r(context, arguments);
  const auto [data, count, type] = r.origin(FIRST);
  r.finish(r.form == BLOCKING
               ? MPI_Accumulate(data, count, type, r.target, r.at, r.count, r.type, r.op(), r.win)
               : MPI_Raccumulate(data, count, type, r.target, r.at, r.count, r.type, r.op(), r.win, r.request()));
}

void getAccumulate(Context& context, const napi_value* arguments) {
  Rma r(context, arguments);
  const auto data = r.origin(FIRST), into = r.origin(SECOND);
  r.finish(r.form == BLOCKING
               ? MPI_Get_accumulate(data.address, data.count, data.type, into.address, into.count, into.type, r.target,
                                    r.at, r.count, r.type, r.op(), r.win)
               : MPI_Rget_accumulate(data.address, data.count, data.type, into.address, into.count, into.type, r.target,
                                     r.at, r.count, r.type, r.op(), r.win, r.request()));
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
