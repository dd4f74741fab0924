// Jobs of Open MPI 5 that do not end by themselves.
#include <dlfcn.h>
#include <signal.h>
#include <unistd.h>

#include <cstdio>
#include <cstring>

#include "extensions.h"
#include "faults.h"

namespace tsmpi {
namespace {

// The launcher ends all its jobs when it, or one of its daemons, is told to stop.
void stopLauncher() {
  char path[32], program[4096] = "";
  std::snprintf(path, sizeof path, "/proc/%d/exe", getppid());
  if (readlink(path, program, sizeof program - 1) < 0) return;
  if (std::strncmp(std::strrchr(program, '/'), "/prte", 5) == 0) kill(getppid(), SIGTERM);
}

}  // namespace

// An abort ends only the spawned job, and its parents wait for it for ever.
void endParents() {
  MPI_Comm parent = MPI_COMM_NULL;
  if (avoiding.spawnedAbort) MPI_Comm_get_parent(&parent);
  if (parent != MPI_COMM_NULL) stopLauncher();
}

// In a fault-tolerant job, an abort can leave other ranks running.
void endSurvivors() {
  if (avoiding.tolerantAbort && tsmpi_tolerates_faults()) stopLauncher();
}

// The launcher's barrier can wait for a dead rank.
void skipLastFence() {
  if (!avoiding.tolerantFinalize || !tsmpi_tolerates_faults()) return;
  if (auto* skip = static_cast<bool*>(dlsym(RTLD_DEFAULT, "ompi_async_mpi_finalize"))) *skip = true;
}

}  // namespace tsmpi
