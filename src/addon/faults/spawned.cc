// "spawned-abort": an abort ends only the spawned job, and its parents wait for it for ever.
#include <signal.h>
#include <unistd.h>

#include <fstream>
#include <string>

#include "faults.h"

namespace tsmpi {

void endParents() {
  MPI_Comm parent = MPI_COMM_NULL;
  if (avoiding.spawnedAbort) MPI_Comm_get_parent(&parent);
  if (parent == MPI_COMM_NULL) return;
  // The launcher ends all its jobs when it, or one of its daemons, is told to stop.
  std::string name;
  std::ifstream("/proc/" + std::to_string(getppid()) + "/comm") >> name;
  if (name == "prterun" || name == "prted") kill(getppid(), SIGTERM);
}

}  // namespace tsmpi
