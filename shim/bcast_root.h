// In MPICH, a broadcast between two groups that does not block passes the data on, inside the receiving group, from
// the rank that has the root's number. Only rank 0 of that group has it.
#pragma once

#include "shim.h"

// Whether this rank's part in a broadcast would go wrong. The rest of the root's group has no part.
static inline bool tsmpi_misroots_bcast(int form, int root, MPI_Comm comm) {
  int inter = 0;
#ifdef MPICH_VERSION
  if (form != TSMPI_BLOCKING) MPI_Comm_test_inter(comm, &inter);
#else
  (void)form;
#endif
  if (inter && root == MPI_ROOT) MPI_Comm_rank(comm, &root);
  return inter && root > 0;
}
