// The ways around faults of the MPI libraries that are taken in C++. src/faults/table.ts says which library has which
// fault, and each is named here as it is there.
#pragma once

#include "shim.h"

namespace tsmpi {

#define TSMPI_FAULTS(X)                          \
  X(localSymbols, "local-symbols")               \
  X(backwardStride, "backward-stride")           \
  X(shiftedItems, "shifted-items")               \
  X(tolerantAbort, "tolerant-abort")             \
  X(tolerantFinalize, "tolerant-finalize")       \
  X(openSession, "open-session")                 \
  X(spawnedAbort, "spawned-abort")               \
  X(garbledAbort, "garbled-abort")               \
  X(ucxCleanup, "ucx-cleanup")                   \
  X(procNullRequest, "proc-null-request")        \
  X(selfTruncation, "self-truncation")           \
  X(freedCommunicator, "freed-communicator")     \
  X(failedFileRequest, "failed-file-request")    \
  X(endlessFileRequest, "endless-file-request")  \
  X(neighborOrder, "neighbor-order")             \
  X(unsignedExtremes, "unsigned-extremes")       \
  X(oneRankMessages, "one-rank-messages")        \
  X(reduceInPlace, "reduce-in-place")            \
  X(persistentGather, "persistent-gather")       \
  X(persistentScatter, "persistent-scatter")     \
  X(persistentAllgather, "persistent-allgather") \
  X(intergroupBcast, "intergroup-bcast")         \
  X(neighborAlltoallw, "neighbor-alltoallw")     \
  X(partialElement, "partial-element")

// Which ways around are in force. It is set once, before MPI starts.
struct Avoiding {
#define MEMBER(member, name) bool member = false;
  TSMPI_FAULTS(MEMBER)
#undef MEMBER
};
inline Avoiding avoiding;

// "unsigned-extremes": `op`, or a user-defined operation in its place if the library gets it wrong for `type`.
MPI_Op replaceIfFaulty(MPI_Op op, MPI_Datatype type);
inline MPI_Op soundOp(MPI_Op op, MPI_Datatype type) {
  return avoiding.unsignedExtremes && (op == MPI_MIN || op == MPI_MAX) ? replaceIfFaulty(op, type) : op;
}

// "backward-stride": MPI_Type_create_hvector.
int soundHvector(int count, int length, MPI_Aint stride, MPI_Datatype type, MPI_Datatype* made);

// "shifted-items": over UCX, items with no gaps and a lower bound of 0 are taken to start at their origin. If the data
// of `type` starts elsewhere, this makes it communicate as a copy that has its lower bound there.
struct Type;
void avoidShiftedItems(Type& type);

// "ucx-cleanup": before MPI_Finalize, if a request or a window may be left.
void skipUcxCleanup();

// "spawned-abort": just before MPI_Abort.
void endParents();
// "tolerant-abort": just before MPI_Abort.
void endSurvivors();
// "tolerant-finalize": just before MPI_Finalize.
void skipLastFence();

// "garbled-abort": just before MPI_Abort.
void hushAbort();

// "failed-file-request" and "endless-file-request": a file's request must go through this in place of MPI_Test, and be
// kept out of calls in which another request can fail.
inline bool testsFilesSingly() { return avoiding.failedFileRequest || avoiding.endlessFileRequest; }
int testFileRequest(MPI_Request* request, int* done, MPI_Status* status);

}  // namespace tsmpi
