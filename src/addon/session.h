// What the addon needs of a process in which MPI may run through sessions alone.
#pragma once

#include <atomic>

#include "shim.h"

namespace tsmpi {

// MPI_COMM_WORLD and MPI_COMM_SELF do not exist before MPI_Init, so until then communicators of a session stand in for
// them. That for the world holds this rank alone, unless all ranks were asked for.
inline std::atomic<MPI_Comm> worldComm{MPI_COMM_WORLD}, selfComm{MPI_COMM_SELF};
inline bool hasWorldModel() { return selfComm == MPI_COMM_SELF; }

// From 0 to 3, or -1 before MPI has started.
inline std::atomic<int> threadLevel{-1};

int finalizeSessions();

}  // namespace tsmpi
