// The solver of examples/heat.ts, with a square tile on each rank. heat.js and heat.py are its twins.
#include "measure.h"

static MPI_Comm grid;
static MPI_Datatype row, column;
static int north, south, west, east, n, stride, communicates;
static double *now, *next;

static void update(const double* restrict from, double* restrict to, int top, int bottom, int left, int right) {
  for (int y = top; y <= bottom; y++) {
    for (int i = y * stride + left; i <= y * stride + right; i++)
      to[i] = from[i] + 0.24 * (from[i - stride] + from[i + stride] + from[i - 1] + from[i + 1] - 4 * from[i]);
  }
}

static double* at(int y, int x) { return now + y * stride + x; }

static void exchange(MPI_Request* requests) {
  MPI_Irecv(at(0, 1), 1, row, north, MPI_ANY_TAG, grid, requests++);
  MPI_Irecv(at(n + 1, 1), 1, row, south, MPI_ANY_TAG, grid, requests++);
  MPI_Irecv(at(1, 0), 1, column, west, MPI_ANY_TAG, grid, requests++);
  MPI_Irecv(at(1, n + 1), 1, column, east, MPI_ANY_TAG, grid, requests++);
  MPI_Isend(at(1, 1), 1, row, north, 0, grid, requests++);
  MPI_Isend(at(n, 1), 1, row, south, 0, grid, requests++);
  MPI_Isend(at(1, 1), 1, column, west, 0, grid, requests++);
  MPI_Isend(at(1, n), 1, column, east, 0, grid, requests++);
}

static void steps(int repeats) {
  MPI_Request requests[8];
  MPI_Status statuses[8];
  for (int step = 0; step < repeats; step++) {
    if (communicates) exchange(requests);
    update(now, next, 2, n - 1, 2, n - 1);
    if (communicates) MPI_Waitall(8, requests, statuses);
    for (int edge = 1; edge <= n; edge += n - 1) {
      update(now, next, edge, edge, 1, n);
      update(now, next, 1, n, edge, edge);
    }
    double* old = now;
    now = next;
    next = old;
  }
}

static const char* named(const char* what) {
  static char name[64];
  snprintf(name, sizeof name, "heat, %d × %d: %s", n, n, what);
  return name;
}

static void measure_tile(int size) {
  n = size;
  stride = n + 2;
  now = filled(8 * stride * stride);
  next = filled(8 * stride * stride);
  MPI_Type_contiguous(n, MPI_DOUBLE, &row);
  MPI_Type_vector(n, 1, stride, MPI_DOUBLE, &column);
  MPI_Type_commit(&row);
  MPI_Type_commit(&column);
  communicates = 1;
  const double whole = measure(named("step"), 1, steps);
  communicates = 0;
  const double alone = measure(named("step, only computing"), 1, steps);
  if (whole && alone) report(named("share communicating"), 100 * (1 - alone / whole), "%");
  MPI_Type_free(&row);
  MPI_Type_free(&column);
  free(now);
  free(next);
}

int main(void) {
  start();
  int size, dims[2] = {0}, periods[2] = {0};
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  MPI_Dims_create(size, 2, dims);
  MPI_Cart_create(MPI_COMM_WORLD, 2, dims, periods, 0, &grid);
  MPI_Cart_shift(grid, 0, 1, &north, &south);
  MPI_Cart_shift(grid, 1, 1, &west, &east);
  use_variety();
  measure_tile(32);
  measure_tile(512);
  MPI_Comm_free(&grid);
  return MPI_Finalize();
}
