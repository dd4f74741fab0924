#include "collectives.h"

namespace tsmpi {
namespace {

int toVForm(Operation& operation, int vKind, MPI_Comm comm, Side& whole) {
  int inter, peers;
  check(MPI_Comm_test_inter(comm, &inter));
  check((inter ? MPI_Comm_remote_size : MPI_Comm_size)(comm, &peers));
  whole.use(Pieces::even(peers, whole.count), operation);
  return vKind;
}

// Between two groups, the library builds this on its scatter.
int toReduceScatter(Operation& operation, MPI_Comm comm, Side& send, const Side& recv) {
  int inter, size;
  check(MPI_Comm_test_inter(comm, &inter));
  if (!inter) return REDUCE_SCATTER_BLOCK;
  check(MPI_Comm_size(comm, &size));
  send.use(Pieces::even(size, recv.count), operation);
  return REDUCE_SCATTER;
}

// The root sends the same piece to each rank of the other group.
int bcastToScatter(Operation& operation, int root, MPI_Comm comm, Side& send, Side& recv) {
  if (root != MPI_ROOT) return SCATTERV;
  int peers;
  check(MPI_Comm_remote_size(comm, &peers));
  auto pieces = std::make_shared<Pieces>(peers);
  for (int i = 0; i < peers; i++) pieces->set(i, recv.count, 0);
  std::swap(send, recv);
  send.use(std::move(pieces), operation);
  return SCATTERV;
}

void sendCopy(Operation& operation, const Buffer& into, Side& send) {
  auto copy = std::make_shared<std::vector<char>>(into.low, into.high);
  send.address = copy->data() + (into.address - into.low);
  operation.keep(std::move(copy));
}

// Gives the kind to call.
int rewrite(Operation& operation, int kind, int root, MPI_Comm comm, const Buffer& into, Side& send, Side& recv) {
  const bool persistent = operation.form == PERSISTENT;
  switch (kind) {
    case BCAST:  // Only one that the library would send from the wrong root gets here.
      return bcastToScatter(operation, root, comm, send, recv);
    case GATHER:
      return persistent && avoiding.persistentGather ? toVForm(operation, GATHERV, comm, recv) : kind;
    case SCATTER:
      return persistent && avoiding.persistentScatter ? toVForm(operation, SCATTERV, comm, send) : kind;
    case ALLGATHER:
      return persistent && avoiding.persistentAllgather ? toVForm(operation, ALLGATHERV, comm, recv) : kind;
    case REDUCE_SCATTER_BLOCK:
      return persistent && avoiding.persistentScatter ? toReduceScatter(operation, comm, send, recv) : kind;
    case REDUCE:
      if (avoiding.reduceInPlace && send.address == MPI_IN_PLACE && root != 0 && operation.form == BLOCKING &&
          into.low != into.high) {
        sendCopy(operation, into, send);
      }
      return kind;
    case NEIGHBOR_ALLTOALL:
    case NEIGHBOR_ALLTOALLV:
    case NEIGHBOR_ALLTOALLW:
      return avoiding.neighborOrder ? orderRepeatedNeighbors(operation, kind, comm, send, recv) : kind;
    default:
      return kind;
  }
}

}  // namespace

MPI_Comm commFor(int kind, Comm& comm) {
  const bool sendsToItself = (kind >= ALLTOALL && kind <= ALLTOALLW) || kind >= NEIGHBOR_ALLGATHER;
  if (!avoiding.oneRankMessages || !sendsToItself) return comm.handle;
  if (!comm.twin) {
    int size, inter;
    check(MPI_Comm_size(comm.handle, &size));
    check(MPI_Comm_test_inter(comm.handle, &inter));
    if (size > 1 || inter) return comm.handle;
    MPI_Comm twin;
    check(MPI_Comm_dup(comm.handle, &twin));
    comm.twin = std::make_unique<Comm>(twin, true);
  }
  return comm.twin->handle;
}

// MPICH passes the data on, inside the receiving group, from the rank that has the root's number. Only rank 0 of that
// group has it.
bool misrootsBcast(int form, int root, MPI_Comm comm) {
  int inter = 0;
  if (avoiding.intergroupBcast && form != BLOCKING) MPI_Comm_test_inter(comm, &inter);
  if (inter && root == MPI_ROOT) MPI_Comm_rank(comm, &root);
  return inter && root > 0;
}

int callSoundly(Operation& operation, int kind, const Buffer& into, Side& send, Side& recv, MPI_Op op, int root,
                Comm& comm) {
  const MPI_Comm handle = commFor(kind, comm);
  kind = rewrite(operation, kind, root, handle, into, send, recv);
  // "neighbor-alltoallw": the large-count form loses no pieces.
  if (kind == NEIGHBOR_ALLTOALLW && avoiding.neighborAlltoallw) send.large = true;
  return callCollective(kind, operation.form, send, recv, op, root, handle, operation.request());
}

}  // namespace tsmpi
