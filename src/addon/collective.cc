// Collective communication, in all three forms. MPI-3.1 §5 and §7.6, MPI-4.0 §6.13.
#include "collective.h"

#include "closure.h"
#include "exports.h"
#include "faults/collectives.h"
#include "optional.h"

namespace tsmpi {

namespace {

// A side's arguments, with the types of the plain calls or of the large-count ones.
template <class Count, class Displacement>
struct Sized {
  static constexpr bool large = sizeof(Count) > sizeof(int);
  const Side& side;
  Count count;
  const Count* counts;
  const Displacement* displacements;
};

template <bool Large, class Plain, class Wide, class... Arguments>
int callEither(Plain plain, Wide wide, Arguments... arguments) {
  if constexpr (Large)
    return wide(arguments...);
  else
    return plain(arguments...);
}

#define SIZED(function, ...) \
  callEither<S::large>(      \
      function, [](auto... arguments) { return OPTIONAL(#function "_c", arguments...); }, __VA_ARGS__)
#define IN_FORM(blocking, nonblocking, ...)        \
  (form == BLOCKING ? SIZED(blocking, __VA_ARGS__) \
   : form == NONBLOCKING                           \
       ? SIZED(nonblocking, __VA_ARGS__, request)  \
       : OPTIONAL(S::large ? #blocking "_init_c" : #blocking "_init", __VA_ARGS__, MPI_INFO_NULL, request))
#define EVEN(sized) sized.side.address, sized.count, sized.side.type
#define VARYING(sized) sized.side.address, sized.counts, sized.displacements, sized.side.type
#define TYPED(sized) sized.side.address, sized.counts, sized.displacements, sized.side.types
#define WIDE(sized) sized.side.address, sized.counts, sized.side.wideDisplacements, sized.side.types

template <class S>
int callSized(int kind, int form, const S& send, const S& recv, MPI_Op op, int root, MPI_Comm comm,
              MPI_Request* request) {
  switch (kind) {
    case BARRIER:
      return IN_FORM(MPI_Barrier, MPI_Ibarrier, comm);
    case GATHER:
      return IN_FORM(MPI_Gather, MPI_Igather, EVEN(send), EVEN(recv), root, comm);
    case GATHERV:
      return IN_FORM(MPI_Gatherv, MPI_Igatherv, EVEN(send), VARYING(recv), root, comm);
    case SCATTER:
      return IN_FORM(MPI_Scatter, MPI_Iscatter, EVEN(send), EVEN(recv), root, comm);
    case SCATTERV:
      return IN_FORM(MPI_Scatterv, MPI_Iscatterv, VARYING(send), EVEN(recv), root, comm);
    case ALLGATHER:
      return IN_FORM(MPI_Allgather, MPI_Iallgather, EVEN(send), EVEN(recv), comm);
    case ALLGATHERV:
      return IN_FORM(MPI_Allgatherv, MPI_Iallgatherv, EVEN(send), VARYING(recv), comm);
    case ALLTOALL:
      return IN_FORM(MPI_Alltoall, MPI_Ialltoall, EVEN(send), EVEN(recv), comm);
    case ALLTOALLV:
      return IN_FORM(MPI_Alltoallv, MPI_Ialltoallv, VARYING(send), VARYING(recv), comm);
    case ALLTOALLW:
      return IN_FORM(MPI_Alltoallw, MPI_Ialltoallw, TYPED(send), TYPED(recv), comm);
    case REDUCE:
      return IN_FORM(MPI_Reduce, MPI_Ireduce, send.side.address, EVEN(recv), op, root, comm);
    case ALLREDUCE:
      return IN_FORM(MPI_Allreduce, MPI_Iallreduce, send.side.address, EVEN(recv), op, comm);
    case SCAN:
      return IN_FORM(MPI_Scan, MPI_Iscan, send.side.address, EVEN(recv), op, comm);
    case EXSCAN:
      return IN_FORM(MPI_Exscan, MPI_Iexscan, send.side.address, EVEN(recv), op, comm);
    case REDUCE_SCATTER:
      return IN_FORM(MPI_Reduce_scatter, MPI_Ireduce_scatter, send.side.address, recv.side.address, send.counts,
                     recv.side.type, op, comm);
    case REDUCE_SCATTER_BLOCK:
      return IN_FORM(MPI_Reduce_scatter_block, MPI_Ireduce_scatter_block, send.side.address, EVEN(recv), op, comm);
    case REDUCE_LOCAL:
      return SIZED(MPI_Reduce_local, send.side.address, EVEN(recv), op);
    case NEIGHBOR_ALLGATHER:
      return IN_FORM(MPI_Neighbor_allgather, MPI_Ineighbor_allgather, EVEN(send), EVEN(recv), comm);
    case NEIGHBOR_ALLGATHERV:
      return IN_FORM(MPI_Neighbor_allgatherv, MPI_Ineighbor_allgatherv, EVEN(send), VARYING(recv), comm);
    case NEIGHBOR_ALLTOALL:
      return IN_FORM(MPI_Neighbor_alltoall, MPI_Ineighbor_alltoall, EVEN(send), EVEN(recv), comm);
    case NEIGHBOR_ALLTOALLV:
      return IN_FORM(MPI_Neighbor_alltoallv, MPI_Ineighbor_alltoallv, VARYING(send), VARYING(recv), comm);
    case NEIGHBOR_ALLTOALLW:
      return IN_FORM(MPI_Neighbor_alltoallw, MPI_Ineighbor_alltoallw, WIDE(send), WIDE(recv), comm);
    default:
      return MPI_ERR_ARG;
  }
}

// Reads `length` triples of count, displacement and type handle, and gives the place after them.
const double* readPieces(Context& context, Operation& operation, const double* table, int length, Side& side) {
  auto pieces = std::make_shared<Pieces>(length);
  for (int i = 0; i < length; i++, table += 3) {
    pieces->set(i, static_cast<MPI_Count>(table[0]), static_cast<MPI_Aint>(table[1]));
    if (table[2] == NO_HANDLE) continue;
    const auto& type = context.types.share(static_cast<int>(table[2]));
    pieces->types[i] = type->handle;
    operation.keep(type);
  }
  side.use(std::move(pieces), operation);
  return table;
}

void readBothPieces(Context& context, Operation& operation, napi_value array, Side& send, Side& recv) {
  const Bytes table = bytesOf(context.env, array);
  const int sendLength = std::max(context.frame[PIECES + FIRST], 0);
  const int recvLength = std::max(context.frame[PIECES + SECOND], 0);
  if ((static_cast<size_t>(sendLength) + recvLength) * 3 * sizeof(double) > table.length) fail(REFUSED_BOUNDS);
  const double* rest = readPieces(context, operation, reinterpret_cast<double*>(table.data), sendLength, send);
  readPieces(context, operation, rest, recvLength, recv);
}

MPI_Op operationOf(Context& context, Operation& operation, MPI_Datatype type, bool large, napi_value function,
                   napi_value blocks) {
  const int op = context.frame[OP];
  if (op == OP_NONE) return MPI_OP_NULL;
  if (op >= 0) return soundOp(context.ops.at(op), type);
  auto closure = std::make_shared<Closure>(context, function, blocks, context.types.share(context.frame[TYPE + SECOND]),
                                           op == OP_COMMUTATIVE_CLOSURE, large);
  operation.keep(closure);
  return closure->op();
}

// (send, recv, pieces, closure, blocks). COUNT is all that the call touches of a buffer, and PER_PEER is the count
// that MPI is given. A broadcast has only the second buffer.
void collective(Context& context, const napi_value* arguments) {
  const int32_t* frame = context.frame;
  const int kind = frame[KIND];
  const int root = toMpiRank(frame[PEER]);
  const auto& comm = context.comms.share(frame[COMM]);
  Buffer data = bufferOf(context, arguments[0], FIRST);
  Buffer into = bufferOf(context, arguments[1], SECOND);
  refuseOverlap(context, data, into);

  Operation operation(context, frame[FORM]);
  if (operation.form != BLOCKING) {
    operation.use(data, Access::Read);
    operation.use(into, Access::Write);
    // MPI allows freeing these under a nonblocking collective, but not every library survives it.
    operation.keep(comm);
    operation.keep(context.types.share(frame[TYPE + FIRST]));
    operation.keep(context.types.share(frame[TYPE + SECOND]));
  }
  if (kind == BCAST && !misrootsBcast(operation.form, root, comm->handle)) {
    return operation.finish(
        tsmpi_bcast(operation.form, into.address, into.count, into.type, root, comm->handle, operation.request()));
  }

  Side send{data.address, static_cast<MPI_Count>(context.wide[PER_PEER + FIRST]), data.type};
  Side recv{into.address, static_cast<MPI_Count>(context.wide[PER_PEER + SECOND]), into.type};
  if (frame[FLAGS] & IN_PLACE) (kind == SCATTER || kind == SCATTERV ? recv : send).address = MPI_IN_PLACE;
  if (frame[PIECES] >= 0) readBothPieces(context, operation, arguments[2], send, recv);
  const MPI_Op op =
      operationOf(context, operation, into.type, anyLarge(data.count, into.count), arguments[3], arguments[4]);
  operation.finish(callSoundly(operation, kind, into, send, recv, op, root, *comm));
}

const Chapter chapter{hot<collective, 5>("collective")};

}  // namespace

int callCollective(int kind, int form, const Side& send, const Side& recv, MPI_Op op, int root, MPI_Comm comm,
                   MPI_Request* request) {
  const auto plain = [](const Side& s) {
    return Sized<int, int>{s, static_cast<int>(s.count), s.counts, s.displacements};
  };
  const auto wide = [](const Side& s) {
    return Sized<MPI_Count, MPI_Aint>{s, s.count, s.wideCounts, s.wideDisplacements};
  };
  return send.large || recv.large ? callSized(kind, form, wide(send), wide(recv), op, root, comm, request)
                                  : callSized(kind, form, plain(send), plain(recv), op, root, comm, request);
}

}  // namespace tsmpi
