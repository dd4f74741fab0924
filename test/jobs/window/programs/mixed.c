// Rank 1 of a job whose rank 0 is mixed.js. It makes only the MPI calls that a C program would.
#include <mpi.h>
#include <stdint.h>
#include <stdio.h>

int main(void) {
  MPI_Init(NULL, NULL);
  int32_t *own, got = 0, sent = 77, attached[2] = {0, 0};
  MPI_Win win;
  MPI_Win_allocate(4 * sizeof *own, sizeof *own, MPI_INFO_NULL, MPI_COMM_WORLD, &own, &win);
  MPI_Win_fence(0, win);
  MPI_Get(&got, 1, MPI_INT32_T, 0, 0, 1, MPI_INT32_T, win);
  MPI_Put(&sent, 1, MPI_INT32_T, 0, 1, 1, MPI_INT32_T, win);
  MPI_Win_fence(0, win);
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_Win_lock(MPI_LOCK_SHARED, 1, 0, win);
  const int32_t seen[] = {own[2], own[3]};
  MPI_Win_unlock(1, win);
  MPI_Win_free(&win);

  MPI_Win_create_dynamic(MPI_INFO_NULL, MPI_COMM_WORLD, &win);
  MPI_Win_attach(win, attached, sizeof attached);
  MPI_Aint address;
  MPI_Get_address(attached, &address);
  const int64_t wide = address;
  MPI_Send(&wide, 1, MPI_INT64_T, 0, 0, MPI_COMM_WORLD);
  MPI_Win_fence(0, win);
  MPI_Win_fence(0, win);
  // In one call, as MPICH leaves the output unbuffered and another rank's could come between two.
  printf("C saw %d %d %d %d\n", got, seen[0], seen[1], attached[1]);
  MPI_Win_detach(win, attached);
  MPI_Win_free(&win);
  return MPI_Finalize();
}
