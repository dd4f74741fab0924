// Ways around what the shim knows the library to get wrong. docs/known-issues.md describes each fault.
#include <climits>

#include "collective.h"
#include "values.h"

namespace tsmpi {
namespace {

int toVForm(Operation& operation, int kind, MPI_Comm comm, Side& whole) {
  int inter, peers;
  check(MPI_Comm_test_inter(comm, &inter));
  check((inter ? MPI_Comm_remote_size : MPI_Comm_size)(comm, &peers));
  whole.use(Pieces::even(peers, whole.count), operation);
  return kind == GATHER ? GATHERV : kind == SCATTER ? SCATTERV : ALLGATHERV;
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
int bcastToScatter(Operation& operation, int root, MPI_Comm comm, const Buffer& into, Side& send, Side& recv) {
  if (into.count > INT_MAX) fail(MPI_ERR_COUNT);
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

// These two are for the ways around that are taken in TypeScript.
Napi::Value misplacesPaddedItems(Context&, const Arguments& a) {
  return Napi::Boolean::New(a.Env(), tsmpi_misplaces_padded_items);
}

// (index of a predefined operation, type)
Napi::Value miscomputes(Context& context, const Arguments& a) {
  const MPI_Op op = context.ops.at(toInt(a[0]));
  return Napi::Boolean::New(a.Env(), tsmpi_sound_op(op, typeOf(context, a[1])) != op);
}

const Chapter chapter{cold<misplacesPaddedItems>("misplacesPaddedItems"), cold<miscomputes>("miscomputes")};

}  // namespace

MPI_Comm commFor(int kind, Comm& comm) {
  const bool sendsToItself = (kind >= ALLTOALL && kind <= ALLTOALLW) || kind >= NEIGHBOR_ALLGATHER;
  if (!tsmpi_mixes_messages_on_one_rank || !sendsToItself) return comm.handle;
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

int avoidFaults(Operation& operation, int kind, int root, MPI_Comm comm, const Buffer& into, Side& send, Side& recv) {
  switch (kind) {
    case BCAST:  // Only one that the library would send from the wrong root gets here.
      return bcastToScatter(operation, root, comm, into, send, recv);
    case GATHER:
    case SCATTER:
    case ALLGATHER:
      if (operation.form != PERSISTENT || !tsmpi_persists_only_v_forms) return kind;
      return toVForm(operation, kind, comm, kind == SCATTER ? send : recv);
    case REDUCE_SCATTER_BLOCK:
      if (operation.form != PERSISTENT || !tsmpi_persists_only_v_forms) return kind;
      return toReduceScatter(operation, comm, send, recv);
    case REDUCE:
      if (send.address == MPI_IN_PLACE && tsmpi_reduces_in_place_only_at_0 && root != 0 && operation.form == BLOCKING &&
          into.low != into.high) {
        sendCopy(operation, into, send);
      }
      return kind;
    case NEIGHBOR_ALLTOALL:
    case NEIGHBOR_ALLTOALLV:
    case NEIGHBOR_ALLTOALLW:
      return orderRepeatedNeighbors(operation, kind, comm, send, recv);
    default:
      return kind;
  }
}

}  // namespace tsmpi
