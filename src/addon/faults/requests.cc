// "failed-file-request": Open MPI crashes as it reports that a file's request has failed.
#include "faults.h"

namespace tsmpi {

int testFileRequest(MPI_Request* request, int* done, MPI_Status* status) {
  status->MPI_ERROR = MPI_SUCCESS;
  const int code = MPI_Request_get_status(*request, done, status);
  if (code != MPI_SUCCESS || !*done) return code;
  if (status->MPI_ERROR == MPI_SUCCESS) return MPI_Test(request, done, status);
  MPI_Request_free(request);
  return MPI_ERR_IO;
}

}  // namespace tsmpi
