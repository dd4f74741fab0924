// What files need from the system and Node does not offer. None of it calls MPI, and a failure gives -errno.
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <cmath>
#include <limits>
#include <mutex>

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

// Applies fcntl() to the byte that stands for a turn. src/file/turns.ts says why it is this kind of lock.
int lockTurn(int descriptor, int turn, int command, short& type) {
  struct flock lock {};
  lock.l_type = type;
  lock.l_start = std::numeric_limits<off_t>::max() - 1 - turn;
  lock.l_len = 1;
  const int result = uninterrupted([&] { return fcntl(descriptor, command, &lock); });
  type = lock.l_type;
  return result;
}

int setTurn(int descriptor, int turn, int command, short type) { return lockTurn(descriptor, turn, command, type); }

// A descriptor for reading gets only shared locks. Whoever holds one and then finds no other is alone all the same.
int takeTurn(int descriptor, int turn) {
  if ((fcntl(descriptor, F_GETFL) & O_ACCMODE) != O_RDONLY) return setTurn(descriptor, turn, F_SETLKW, F_WRLCK);
  for (unsigned microseconds = 20;; microseconds = std::min(2 * microseconds, 10000u)) {
    short other = F_WRLCK;
    int result = setTurn(descriptor, turn, F_SETLKW, F_RDLCK);
    if (result == 0) result = lockTurn(descriptor, turn, F_GETLK, other);
    if (result == 0 && other == F_UNLCK) return 0;
    setTurn(descriptor, turn, F_SETLK, F_UNLCK);
    if (result != 0) return result;
    // Two that met must not meet again. The clock is random enough for that.
    usleep((std::chrono::steady_clock::now().time_since_epoch().count() + getpid()) % microseconds);
  }
}

// (descriptor, bytes, whether to count them from the end of the file rather than its start, the turn to do it in or
// undefined). Gives the size before.
Napi::Value diskAllocate(Context&, const Arguments& a) {
  // Its locks do not keep a process's threads apart.
  static std::mutex threads;
  const std::lock_guard alone(threads);
  const int descriptor = toInt(a[0]);
  const bool locking = !a[3].IsUndefined();
  int result = locking ? takeTurn(descriptor, toInt(a[3])) : 0;
  struct stat status {};
  if (result == 0) result = uninterrupted([&] { return fstat(descriptor, &status); });
  const off_t start = toBool(a[2]) ? status.st_size : 0;
  if (result == 0) result = allocate(descriptor, start, start + toInt64(a[1]), status.st_size);
  if (locking) setTurn(descriptor, toInt(a[3]), F_SETLK, F_UNLCK);
  return number(a, result == 0 ? status.st_size : result);
}

// (descriptor, turn, whether to take the lock or release it)
Napi::Value diskLock(Context&, const Arguments& a) {
  const int descriptor = toInt(a[0]), turn = toInt(a[1]);
  return number(a, toBool(a[2]) ? takeTurn(descriptor, turn) : setTurn(descriptor, turn, F_SETLK, F_UNLCK));
}

// (descriptor). Releases every lock that the process has on the file, whoever took it.
Napi::Value diskUnlock(Context&, const Arguments& a) {
  struct flock all {};
  all.l_type = F_UNLCK;
  return number(a, uninterrupted([&] { return fcntl(toInt(a[0]), F_SETLK, &all); }));
}

// (descriptor, whether it is open for reading)
Napi::Value diskHasLocks(Context&, const Arguments& a) {
  constexpr int kNobodysTurn = std::numeric_limits<int>::max();
  const int result = setTurn(toInt(a[0]), kNobodysTurn, F_SETLK, toBool(a[1]) ? F_RDLCK : F_WRLCK);
  if (result == 0) setTurn(toInt(a[0]), kNobodysTurn, F_SETLK, F_UNLCK);
  return Napi::Boolean::New(a.Env(), result == 0 || result == -EAGAIN || result == -EACCES);
}

// (umask). Gives the one before. A Worker cannot set it through Node.
Napi::Value diskUmask(Context&, const Arguments& a) { return number(a, umask(static_cast<mode_t>(toInt(a[0])))); }

const Chapter chapter{anytime<diskRoom>("diskRoom"),         anytime<diskAllocate>("diskAllocate"),
                      anytime<diskLock>("diskLock"),         anytime<diskUnlock>("diskUnlock"),
                      anytime<diskHasLocks>("diskHasLocks"), anytime<diskUmask>("diskUmask")};

}  // namespace
}  // namespace tsmpi
