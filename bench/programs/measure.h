// The timing method of the C benchmarks. measure.js and measure.py are its twins.
#pragma once

#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ROUNDS = 7 };
static const double ROUND_SECONDS = 0.015;
static int rank;

static inline void start(void) {
  int provided;
  MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
}

// As in variety.js. After its first nonblocking collective, Open MPI polls one more thing in every call.
static inline void use_variety(void) {
  MPI_Request request;
  MPI_Ibarrier(MPI_COMM_WORLD, &request);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
}

static inline double report(const char* row, double value, const char* unit) {
  if (rank == 0) printf("{\"row\": \"%s\", \"unit\": \"%s\", \"value\": %.2f}\n", row, unit, value);
  return value;
}

// Memory whose pages exist, and hold normal numbers.
static inline void* filled(size_t bytes) { return memset(malloc(bytes), 0x3f, bytes); }

// The slowest rank's time for `repeats` runs.
static inline double time_round(void (*run)(int repeats), int repeats) {
  MPI_Barrier(MPI_COMM_WORLD);
  double seconds = MPI_Wtime();
  run(repeats);
  seconds = MPI_Wtime() - seconds;
  MPI_Allreduce(MPI_IN_PLACE, &seconds, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  return seconds;
}

// Doubles the repeats until a round is long enough, then prints the best round's time for one of the `operations` that
// each repeat does. Gives that time, or 0 if the row is not wanted.
static inline double measure(const char* row, int operations, void (*run)(int repeats)) {
  const char* only = getenv("BENCH_ROWS");
  if (only && !strstr(row, only)) return 0;
  int repeats = 1;
  double best = 0;
  while (best < ROUND_SECONDS / 2) {
    for (int long_rounds = 0; long_rounds < (repeats > 10 ? 2 * ROUNDS : 2);) {
      if (time_round(run, repeats) < ROUND_SECONDS) {
        repeats *= 2;
        long_rounds = 0;
      } else {
        long_rounds++;
      }
    }
    best = 1e9;
    for (int round = 0; round < ROUNDS; round++) {
      const double seconds = time_round(run, repeats);
      if (seconds < best) best = seconds;
    }
  }
  return report(row, best * 1e9 / repeats / operations, "ns");
}
