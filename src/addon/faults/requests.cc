// The ways around a file's request that has failed.
#include <cerrno>

#include "faults.h"

namespace tsmpi {
namespace {

// "failed-file-request": Open MPI crashes in any call that would report the failure, and the one that would not leaves
// the error out of the status. So the request is only looked at and freed, and its count tells whether it succeeded.
int peekAndFree(MPI_Request* request, int* done, MPI_Status* status) {
  const int code = MPI_Request_get_status(*request, done, status);
  return code == MPI_SUCCESS && *done ? MPI_Request_free(request) : code;
}

int classOfStorageFailure(int reason) {
  switch (reason) {
    case EDQUOT:
      return MPI_ERR_QUOTA;
    case ENOSPC:
      return MPI_ERR_NO_SPACE;
    case EROFS:
      return MPI_ERR_READ_ONLY;
    case EACCES:
      return MPI_ERR_ACCESS;
    case EIO:
    case EFBIG:
    case ESTALE:
    case ESHUTDOWN:
      return MPI_ERR_IO;
    default:
      return MPI_SUCCESS;
  }
}

}  // namespace

int testFileRequest(MPI_Request* request, int* done, MPI_Status* status) {
  if (avoiding.failedFileRequest) return peekAndFree(request, done, status);
  // "endless-file-request": ROMIO never completes it, but each test of it leaves the reason in errno. The system has
  // finished with the buffer by then, so the request is left behind.
  errno = 0;
  const int code = MPI_Test(request, done, status);
  if (code != MPI_SUCCESS || *done) return code;
  const int failure = classOfStorageFailure(errno);
  if (failure != MPI_SUCCESS) *request = MPI_REQUEST_NULL;
  return failure;
}

}  // namespace tsmpi
