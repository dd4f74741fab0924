// Point-to-point and collective times on two ranks. messaging.js and messaging.py are its twins.
#include "measure.h"

enum { WINDOW = 64 };
#define WORLD MPI_COMM_WORLD

static double *data, *into;
static int count;

static void ping_pong(int repeats) {
  for (int i = 0; i < repeats; i++) {
    MPI_Status status;
    if (rank == 0) MPI_Send(data, count, MPI_DOUBLE, 1, 0, WORLD);
    MPI_Recv(into, count, MPI_DOUBLE, 1 - rank, MPI_ANY_TAG, WORLD, &status);
    if (rank == 1) MPI_Send(data, count, MPI_DOUBLE, 0, 0, WORLD);
  }
}

// The root alternates, so that it cannot run ahead.
static void bcast(int repeats) {
  for (int i = 0; i < 2 * repeats; i++) MPI_Bcast(data, count, MPI_DOUBLE, i & 1, WORLD);
}

static void allreduce(int repeats) {
  for (int i = 0; i < repeats; i++) MPI_Allreduce(data, into, count, MPI_DOUBLE, MPI_SUM, WORLD);
}

static void alltoall(int repeats) {
  for (int i = 0; i < repeats; i++) MPI_Alltoall(data, count / 2, MPI_DOUBLE, into, count / 2, MPI_DOUBLE, WORLD);
}

static void barrier(int repeats) {
  for (int i = 0; i < repeats; i++) MPI_Barrier(WORLD);
}

static void send_nowhere(int repeats) {
  for (int i = 0; i < repeats; i++) MPI_Send(data, count, MPI_DOUBLE, MPI_PROC_NULL, 0, WORLD);
}

static void windows(int repeats) {
  MPI_Request requests[WINDOW];
  MPI_Status statuses[WINDOW];
  for (int i = 0; i < repeats; i++) {
    for (int j = 0; j < WINDOW; j++) {
      if (rank == 0) MPI_Isend(data + j, 1, MPI_DOUBLE, 1, 0, WORLD, requests + j);
      if (rank == 1) MPI_Irecv(into + j, 1, MPI_DOUBLE, 0, MPI_ANY_TAG, WORLD, requests + j);
    }
    MPI_Waitall(WINDOW, requests, statuses);
    if (rank == 0) MPI_Recv(into, 1, MPI_DOUBLE, 1, MPI_ANY_TAG, WORLD, statuses);
    if (rank == 1) MPI_Send(data, 1, MPI_DOUBLE, 0, 0, WORLD);
  }
}

static void measure_size(const char* name, const char* size, int operations, void (*run)(int)) {
  char row[64];
  snprintf(row, sizeof row, "%s %s", name, size);
  measure(row, operations, run);
}

int main(void) {
  start();
  data = filled(64 << 20);
  into = filled(64 << 20);
  count = 1;
  use_variety();
  measure("send to PROC_NULL", 1, send_nowhere);
  measure("barrier", 1, barrier);
  measure("scalar allreduce", 1, allreduce);
  measure("message in a window of 64", WINDOW, windows);

  const char* names[] = {"8 B", "64 KiB", "1 MiB", "64 MiB"};
  const int sizes[] = {8, 64 << 10, 1 << 20, 64 << 20};
  for (int i = 0; i < 4; i++) {
    count = sizes[i] / 8;
    measure_size("ping-pong", names[i], 2, ping_pong);
    measure_size("bcast", names[i], 2, bcast);
    measure_size("allreduce", names[i], 1, allreduce);
    if (count > 1) measure_size("alltoall", names[i], 1, alltoall);
  }
  return MPI_Finalize();
}
