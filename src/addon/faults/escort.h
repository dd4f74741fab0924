// "finalize-stall": gets a rank out of MPI_Finalize when MPICH cannot finish a request that the program left behind.
#pragma once

namespace tsmpi {

// MPICH over UCX first flushes its connections, and then waits in the launcher's barrier, where it answers nobody. So
// a rank whose flush needs an answer from one that is already there waits for ever. A time limit would not do, because
// the other rank may just be late. The escort stands between MPI and Hydra, the launcher, and joins that barrier on
// MPI's behalf. Once every rank has reached it, nobody can want the message, and the job ends with status 0.
//
// Call it just before MPI_Finalize, in a process that is exiting. `socket` is the one that PMI_FD named.
void escortFinalize(int socket);

}  // namespace tsmpi
