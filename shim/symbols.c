// One addon serves every library of an ABI, so what MPI-3.1 lacks is looked up in the library that was loaded.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>

#include "shim.h"

void* tsmpi_find(const char* name) {
  // A preloaded profiler may define a function that the library lacks, but only the library has its twin with a P.
  char twin[64];
  snprintf(twin, sizeof twin, "P%s", name);
  return dlsym(RTLD_DEFAULT, twin) ? dlsym(RTLD_DEFAULT, name) : NULL;
}

const char* tsmpi_library_path(void) {
  Dl_info library;
  return dladdr((void*)PMPI_Init, &library) ? library.dli_fname : "";
}
