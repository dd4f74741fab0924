// Collective communication, in all three forms. MPI-3.1 §5 and §7.6, MPI-4.0 §6.13.
#include "collective.h"

#include "closure.h"
#include "exports.h"
#include "faults/collectives.h"
#include "optional.h"

namespace tsmpi {

#define IN_FORM(blocking, nonblocking, ...)                  \
  (form == BLOCKING      ? blocking(__VA_ARGS__)             \
   : form == NONBLOCKING ? nonblocking(__VA_ARGS__, request) \
                         : OPTIONAL(#blocking "_init", __VA_ARGS__, MPI_INFO_NULL, request))
#define EVEN(side) side.address, side.count, side.type
#define VARYING(side) side.address, side.counts, side.displacements, side.type
#define TYPED(side) side.address, side.counts, side.displacements, side.types
#define WIDE(side) side.address, side.counts, side.wideDisplacements, side.types

int callCollective(int kind, int form, const Side& send, const Side& recv, MPI_Op op, int root, MPI_Comm comm,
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
      return IN_FORM(MPI_Reduce, MPI_Ireduce, send.address, EVEN(recv), op, root, comm);
    case ALLREDUCE:
      return IN_FORM(MPI_Allreduce, MPI_Iallreduce, send.address, EVEN(recv), op, comm);
    case SCAN:
      return IN_FORM(MPI_Scan, MPI_Iscan, send.address, EVEN(recv), op, comm);
    case EXSCAN:
      return IN_FORM(MPI_Exscan, MPI_Iexscan, send.address, EVEN(recv), op, comm);
    case REDUCE_SCATTER:
      return IN_FORM(MPI_Reduce_scatter, MPI_Ireduce_scatter, send.address, recv.address, send.counts, recv.type, op,
                     comm);
    case REDUCE_SCATTER_BLOCK:
      return IN_FORM(MPI_Reduce_scatter_block, MPI_Ireduce_scatter_block, send.address, EVEN(recv), op, comm);
    case REDUCE_LOCAL:
      return MPI_Reduce_local(send.address, EVEN(recv), op);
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

namespace {

// Reads `length` triples of count, displacement and type handle, and gives the place after them.
const int32_t* readPieces(Context& context, Operation& operation, const int32_t* table, int length, Side& side) {
  auto pieces = std::make_shared<Pieces>(length);
  for (int i = 0; i < length; i++, table += 3) {
    pieces->set(i, table[0], table[1]);
    if (table[2] == NO_HANDLE) continue;
    const auto& type = context.types.share(table[2]);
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
  if ((static_cast<size_t>(sendLength) + recvLength) * 3 * sizeof(int32_t) > table.length) fail(REFUSED_BOUNDS);
  const int32_t* rest = readPieces(context, operation, reinterpret_cast<int32_t*>(table.data), sendLength, send);
  readPieces(context, operation, rest, recvLength, recv);
}

MPI_Op operationOf(Context& context, Operation& operation, MPI_Datatype type, napi_value function, napi_value blocks) {
  const int op = context.frame[OP];
  if (op == OP_NONE) return MPI_OP_NULL;
  if (op >= 0) return soundOp(context.ops.at(op), type);
  auto closure = std::make_shared<Closure>(context, function, blocks, context.types.share(context.frame[TYPE + SECOND]),
                                           op == OP_COMMUTATIVE_CLOSURE);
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

  Side send{data.address, frame[PER_PEER + FIRST], data.type};
  Side recv{into.address, frame[PER_PEER + SECOND], into.type};
  if (frame[FLAGS] & IN_PLACE) (kind == SCATTER || kind == SCATTERV ? recv : send).address = MPI_IN_PLACE;
  if (frame[PIECES] >= 0) readBothPieces(context, operation, arguments[2], send, recv);
  const MPI_Op op = operationOf(context, operation, into.type, arguments[3], arguments[4]);
  operation.finish(callSoundly(operation, kind, into, send, recv, op, root, *comm));
}

const Chapter chapter{hot<collective, 5>("collective")};

}  // namespace
}  // namespace tsmpi
