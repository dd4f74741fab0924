// What libraries offer under names and numbers of their own.
#define _GNU_SOURCE
#include "extensions.h"

#include <dlfcn.h>
#include <string.h>

#include "shim.h"

bool tsmpi_tolerates_faults(void) {
  // MPICH has the functions too, but a job of its does not outlive a rank. The attribute MPI_FT tells the same as this
  // variable, but an older header lacks its key.
  const bool* enabled = dlsym(RTLD_DEFAULT, "ompi_ftmpi_enabled");
  return enabled && *enabled && tsmpi_find("MPIX_Comm_get_failed");
}

bool tsmpi_is_interruption(int code) {
  char text[MPI_MAX_ERROR_STRING + 1] = "";
  int length;
  MPI_Error_string(code, text, &length);
  return strstr(text, "MPI_ERR_PROC_FAILED_PENDING") == text;
}

#ifdef OPEN_MPI
int tsmpi_hardware_split_type(const char* resource) {
  static const char* const names[] = {"hwthread", "core", "l1cache", "l2cache", "l3cache", "socket", "numanode"};
  static const int types[] = {OMPI_COMM_TYPE_HWTHREAD, OMPI_COMM_TYPE_CORE,    OMPI_COMM_TYPE_L1CACHE,
                              OMPI_COMM_TYPE_L2CACHE,  OMPI_COMM_TYPE_L3CACHE, OMPI_COMM_TYPE_SOCKET,
                              OMPI_COMM_TYPE_NUMA};
  for (size_t i = 0; i < sizeof types / sizeof *types; i++) {
    if (strcmp(resource, names[i]) == 0) return types[i];
  }
  return MPI_UNDEFINED;
}
#else
int tsmpi_hardware_split_type(const char* resource) {
  (void)resource;
#if MPI_VERSION >= 4
  return MPI_COMM_TYPE_HW_GUIDED;
#else
  return 2;  // In MPICH's ABI, for a library that is newer than its header.
#endif
}
#endif
