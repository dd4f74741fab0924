// "garbled-abort": mpirun often cannot unpack a rank's notice of MPI_Abort, and logs that as an error of its own.
#include <dlfcn.h>

#include "faults.h"

namespace tsmpi {

void hushAbort() {
  if (!avoiding.garbledAbort) return;
  // The switch behind `mpirun --quiet`. Set from the start, it would hide Open MPI's warnings too.
  if (auto* quiet = static_cast<bool*>(dlsym(RTLD_DEFAULT, "orte_execute_quiet"))) *quiet = true;
}

}  // namespace tsmpi
