// Requests in a job that goes on when a rank dies.
#pragma once

#include "shim.h"

namespace tsmpi {

// For a request that has ended with the error in `status`. A death only interrupts a receive from any source, and MPI
// goes on using its buffer. This takes such a receive back, or completes it if a message has matched it since.
void endIfInterrupted(MPI_Request* request, MPI_Status* status);

}  // namespace tsmpi
