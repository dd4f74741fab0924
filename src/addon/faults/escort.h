// "finalize-stall": gets a rank through MPI_Finalize when the program has left a request behind.
#pragma once

namespace tsmpi {

// In MPI_Finalize, MPICH over UCX flushes its connections and waits in the launcher's barrier, where it answers nobody.
// So a late receiver never gets a pending message, and a flush that needs an answer from a rank in that barrier waits
// for ever. A time limit would not do, because the other rank may just be late.
//
// This joins the barrier on MPI's behalf, and keeps messages moving until every rank has reached it. From then on
// nobody can want them. It then stands between MPI and Hydra, the launcher, and if MPI stalls it ends the job with
// status 0.
//
// Call it in place of MPI_Finalize, in a process that is exiting. `socket` is the one that PMI_FD named.
int finalizeEscorted(int socket, int (*finalize)());

}  // namespace tsmpi
