// Steps on two ranks, as a user of C writes them. everyday.js and everyday.py are its twins.
#include "measure.h"

enum { N = 32 };
#define WORLD MPI_COMM_WORLD

static int peer;
static double *grid, *data, *into;
static MPI_Datatype column;
static MPI_Request pair[2];

static void ring(void) {
  int sent[] = {rank, 2 * rank, 4 * rank}, got[3];
  MPI_Request request;
  MPI_Status status;
  MPI_Isend(sent, 3, MPI_INT, peer, 0, WORLD, &request);
  MPI_Recv(got, 3, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, WORLD, &status);
  MPI_Wait(&request, &status);
}

static void halo(int step, int count, MPI_Datatype type) {
  MPI_Request requests[4];
  MPI_Status statuses[4];
  MPI_Irecv(grid, count, type, peer, 0, WORLD, requests);
  MPI_Irecv(grid + (N - 1) * step, count, type, peer, 1, WORLD, requests + 1);
  MPI_Isend(grid + (N - 2) * step, count, type, peer, 0, WORLD, requests + 2);
  MPI_Isend(grid + step, count, type, peer, 1, WORLD, requests + 3);
  MPI_Waitall(4, requests, statuses);
}

static void rows(void) { halo(N, N, MPI_DOUBLE); }
static void columns(void) { halo(1, 1, column); }

static void sendrecv(void) {
  MPI_Sendrecv(data, 4, MPI_DOUBLE, peer, 0, into, 4, MPI_DOUBLE, peer, MPI_ANY_TAG, WORLD, MPI_STATUS_IGNORE);
}

static void persistent(void) {
  MPI_Status statuses[2];
  MPI_Startall(2, pair);
  MPI_Waitall(2, pair, statuses);
}

static void allreduce_4(void) { MPI_Allreduce(data, into, 4, MPI_DOUBLE, MPI_SUM, WORLD); }
static void allreduce_100(void) { MPI_Allreduce(grid + N, into, 100, MPI_DOUBLE, MPI_SUM, WORLD); }
static void allgather(void) { MPI_Allgather(data, 4, MPI_DOUBLE, into, 4, MPI_DOUBLE, WORLD); }

static void iallreduce(void) {
  MPI_Request request;
  MPI_Iallreduce(data, into, 4, MPI_DOUBLE, MPI_SUM, WORLD, &request);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
}

static void (*step)(void);

static void repeat(int repeats) {
  for (int i = 0; i < repeats; i++) step();
}

static void measure_step(const char* row, void (*given)(void)) {
  step = given;
  measure(row, 1, repeat);
}

int main(void) {
  start();
  peer = 1 - rank;
  grid = filled(8 * N * N);
  data = filled(32);
  into = filled(800);
  MPI_Type_vector(N, 1, N, MPI_DOUBLE, &column);
  MPI_Type_commit(&column);
  MPI_Recv_init(into, 4, MPI_DOUBLE, peer, MPI_ANY_TAG, WORLD, pair);
  MPI_Send_init(data, 4, MPI_DOUBLE, peer, 0, WORLD, pair + 1);
  use_variety();
  measure_step("everyday: the README's ring", ring);
  measure_step("everyday: halo of two rows", rows);
  measure_step("everyday: halo of two columns", columns);
  measure_step("everyday: sendrecv 32 B", sendrecv);
  measure_step("everyday: persistent pair", persistent);
  measure_step("everyday: allreduce of 4 that allocates", allreduce_4);
  measure_step("everyday: allreduce of a slice of 100 that allocates", allreduce_100);
  measure_step("everyday: allgather into a buffer", allgather);
  measure_step("everyday: iallreduce and wait", iallreduce);
  for (int i = 0; i < 2; i++) MPI_Request_free(pair + i);
  MPI_Type_free(&column);
  return MPI_Finalize();
}
