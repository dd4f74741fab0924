#include <string.h>

#include "shim.h"

bool tsmpi_has_dynamic_processes(void) {
#if defined(MPICH_NUMVERSION) && MPICH_NUMVERSION < 40200000
  // These versions have no spawning or ports over UCX. Only the version text names the device.
  char version[MPI_MAX_LIBRARY_VERSION_STRING + 1] = "";
  int length;
  MPI_Get_library_version(version, &length);
  return strstr(version, "ch4:ucx") == NULL;
#else
  return true;
#endif
}
