// "spawned-abort": an abort ends only the spawned job, and its parents wait for it for ever.
#include <signal.h>
#include <unistd.h>

#include <cstdio>
#include <cstring>

#include "faults.h"

namespace tsmpi {

void endParents() {
  MPI_Comm parent = MPI_COMM_NULL;
  if (avoiding.spawnedAbort) MPI_Comm_get_parent(&parent);
  if (parent == MPI_COMM_NULL) return;
  // The launcher ends all its jobs when it, or one of its daemons, is told to stop.
  char path[32], program[4096] = "";
  std::snprintf(path, sizeof path, "/proc/%d/exe", getppid());
  if (readlink(path, program, sizeof program - 1) < 0) return;
  if (std::strncmp(std::strrchr(program, '/'), "/prte", 5) == 0) kill(getppid(), SIGTERM);
}

}  // namespace tsmpi
