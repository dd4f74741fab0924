// What files need from the system and Node does not offer. None of it calls MPI, and a failure gives -errno.
#include <fcntl.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <cerrno>
#include <cmath>
#include <limits>

#include "values.h"

namespace tsmpi {
namespace {

template <class Call>
int uninterrupted(Call call) {
  while (call() != 0) {
    if (errno != EINTR) return -errno;
  }
  return 0;
}

// (descriptor, the offset at which a write would end). Gives the free bytes, which are infinite if the file system does
// not say, or -EFBIG if the process may not make a file that long.
Napi::Value diskRoom(Context&, const Arguments& a) {
  rlimit limit{};
  if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && static_cast<rlim_t>(toInt64(a[1])) > limit.rlim_cur) {
    return number(a, -EFBIG);
  }
  struct statvfs disk {};
  if (fstatvfs(toInt(a[0]), &disk) != 0 || disk.f_blocks == 0) return number(a, INFINITY);
  return number(a, static_cast<double>(disk.f_bavail) * static_cast<double>(disk.f_frsize));
}

// Gives the file its blocks from `start` to `end`, where the file system can, and at least that length.
int allocate(int descriptor, [[maybe_unused]] off_t start, off_t end, off_t size) {
  int result = -EOPNOTSUPP;
#ifdef __linux__
  result = end == start ? 0 : uninterrupted([&] { return fallocate(descriptor, 0, start, end - start); });
#endif
  if (end <= size) return result == -EOPNOTSUPP ? 0 : result;
  // A call that fails can still have lengthened the file.
  const int resized =
      result == 0 ? 0 : uninterrupted([&] { return ftruncate(descriptor, result == -EOPNOTSUPP ? end : size); });
  return result == -EOPNOTSUPP ? resized : result;
}

// (descriptor, bytes, whether to count them from the end of the file rather than its start). Gives the size before.
Napi::Value diskAllocate(Context&, const Arguments& a) {
#ifdef F_OFD_SETLKW
  constexpr int kSetLock = F_OFD_SETLKW;
#else
  constexpr int kSetLock = F_SETLKW;
#endif
  const int descriptor = toInt(a[0]);
  // No data lies at this byte, so the lock excludes only other callers. A file system without locks goes without.
  struct flock lock {};
  lock.l_type = F_WRLCK;
  lock.l_start = std::numeric_limits<off_t>::max() - 1;
  lock.l_len = 1;
  uninterrupted([&] { return fcntl(descriptor, kSetLock, &lock); });
  struct stat status {};
  int result = uninterrupted([&] { return fstat(descriptor, &status); });
  const off_t start = toBool(a[2]) ? status.st_size : 0;
  if (result == 0) result = allocate(descriptor, start, start + toInt64(a[1]), status.st_size);
  lock.l_type = F_UNLCK;
  fcntl(descriptor, kSetLock, &lock);
  return number(a, result == 0 ? status.st_size : result);
}

// (descriptor, whether to take the lock or release it)
Napi::Value diskLock(Context&, const Arguments& a) {
  return number(a, uninterrupted([&] { return flock(toInt(a[0]), toBool(a[1]) ? LOCK_EX : LOCK_UN); }));
}

const Chapter chapter{anytime<diskRoom>("diskRoom"), anytime<diskAllocate>("diskAllocate"),
                      anytime<diskLock>("diskLock")};

}  // namespace
}  // namespace tsmpi
