// Node opens an addon, and so libmpi, with local symbols. Some Open MPI builds load plugins that are not linked to
// libmpi and expect its symbols to be global, as they are in a C program.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <mpi.h>

#ifdef OPEN_MPI
__attribute__((constructor)) static void make_mpi_symbols_global(void) {
  // A preloaded profiler defines MPI_Init too, but only libmpi defines PMPI_Init.
  Dl_info library;
  if (dladdr((void*)PMPI_Init, &library)) dlopen(library.dli_fname, RTLD_LAZY | RTLD_GLOBAL | RTLD_NOLOAD);
}
#endif
