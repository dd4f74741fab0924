// Running in a process where other code has started MPI, or may end it.
#pragma once

namespace tsmpi {

// Just after MPI has started, or was found running, and before its error handlers are replaced.
void joinMpi(bool startedElsewhere);
bool isGuest();
// What a guest does in place of MPI_Finalize.
void leaveMpi();

}  // namespace tsmpi
