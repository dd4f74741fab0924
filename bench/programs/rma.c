// Rank 0 puts to and gets from rank 1, under one lock, with a flush after each access.
#include "measure.h"

enum { MOST = 16 << 20 };
static MPI_Win win;
static void* data;
static int bytes;

static void put(int repeats) {
  for (int i = 0; rank == 0 && i < repeats; i++) {
    MPI_Put(data, bytes, MPI_UINT8_T, 1, 0, bytes, MPI_UINT8_T, win);
    MPI_Win_flush(1, win);
  }
}

static void get(int repeats) {
  for (int i = 0; rank == 0 && i < repeats; i++) {
    MPI_Get(data, bytes, MPI_UINT8_T, 1, 0, bytes, MPI_UINT8_T, win);
    MPI_Win_flush(1, win);
  }
}

int main(void) {
  static const struct {
    const char *put, *get;
    int bytes;
  } rows[] = {{"put 8 B", "get 8 B", 8}, {"put 1 MiB", "get 1 MiB", 1 << 20}, {"put 16 MiB", "get 16 MiB", MOST}};
  start();
  void* base;
  MPI_Win_allocate(MOST, 1, MPI_INFO_NULL, MPI_COMM_WORLD, &base, &win);
  memset(base, 0x3f, MOST);
  data = filled(MOST);
  MPI_Win_lock_all(0, win);
  for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
    bytes = rows[i].bytes;
    measure(rows[i].put, 1, put);
    measure(rows[i].get, 1, get);
  }
  MPI_Win_unlock_all(win);
  MPI_Win_free(&win);
  return MPI_Finalize();
}
