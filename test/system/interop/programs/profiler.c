// Stands for a profiler that is preloaded.
#include <stdio.h>

int MPI_Pcontrol(const int level, ...) {
  printf("profiling level %d\n", level);
  return fflush(stdout);
}
