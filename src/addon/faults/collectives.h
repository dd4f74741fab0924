// Ways around faults in collectives.
#pragma once

#include "collective.h"
#include "faults.h"

namespace tsmpi {

// "one-rank-messages": the communicator to give to a collective. That is `comm`, or a copy on which no receive of the
// program's can take its messages.
MPI_Comm commFor(int kind, Comm& comm);

// "intergroup-bcast": whether this rank's part in a broadcast would go wrong. The rest of the root's group has no part.
bool misrootsBcast(int form, int root, MPI_Comm comm);

// As callCollective, but a call that the library would get wrong is made as one that it gets right.
int callSoundly(Operation& operation, int kind, const Buffer& into, Side& send, Side& recv, MPI_Op op, int root,
                Comm& comm);

// "neighbor-order": rewrites a neighbourhood all-to-all so that the pieces from a repeated neighbour land where the
// standard says. Gives the kind to call.
int orderRepeatedNeighbors(Operation& operation, int kind, MPI_Comm comm, Side& send, Side& recv);

}  // namespace tsmpi
