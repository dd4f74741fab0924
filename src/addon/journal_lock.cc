// The lock on a pool's journal, which Node does not offer.
#include <fcntl.h>

#include <cerrno>

#include "values.h"

namespace tsmpi {
namespace {

// (descriptor). Gives 0 or -errno, without waiting. NFS, Lustre and GPFS pass these locks between hosts, which not all
// of them do for flock().
Napi::Value tryLockFile(Context&, const Arguments& a) {
  const int descriptor = toInt(a[0]);
  struct flock lock {};
  lock.l_type = F_WRLCK;
#ifdef F_OFD_SETLK
  // The older kind is lost when the process closes any descriptor of the file, as after copying it.
  if (fcntl(descriptor, F_OFD_SETLK, &lock) == 0) return number(a, 0);
  if (errno != EINVAL) return number(a, -errno);
#endif
  return number(a, fcntl(descriptor, F_SETLK, &lock) == 0 ? 0 : -errno);
}

const Chapter chapter{anytime<tryLockFile>("tryLockFile")};

}  // namespace
}  // namespace tsmpi
