// Preloaded, this makes a local disk act as the file systems of clusters do. STAND_IN names the ways, and may change
// while the program runs:
//   nfs       It says that it is NFS, and flock() is a lock on all bytes, as there.
//   lockless  It has no locks, as Lustre without its flock option.
//   quota     Asynchronous transfers fail with EDQUOT.
//   striped   STRIPES gets the hint with which MPI creates a file.
//   procless  There is no /proc/self/fd, as on macOS.
#define _GNU_SOURCE
#include <aio.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <mpi.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/vfs.h>
#include <unistd.h>

#define REAL(function) ((__typeof__(function)*)dlsym(RTLD_NEXT, #function))

static int acts_as(const char* way) {
  const char* ways = getenv("STAND_IN");
  return ways && strstr(ways, way);
}

static int refuse(int reason) {
  errno = reason;
  return -1;
}

#define STATFS(function, Path, Result)                        \
  int function(Path path, struct Result* result) {            \
    const int code = REAL(function)(path, result);            \
    if (code == 0 && acts_as("nfs")) result->f_type = 0x6969; \
    return code;                                              \
  }
STATFS(statfs, const char*, statfs)
STATFS(statfs64, const char*, statfs64)

#define FCNTL(function)                                                                                     \
  int function(int descriptor, int command, ...) {                                                          \
    va_list rest;                                                                                           \
    va_start(rest, command);                                                                                \
    void* argument = va_arg(rest, void*);                                                                   \
    va_end(rest);                                                                                           \
    const int locks =                                                                                       \
        (command >= F_GETLK && command <= F_SETLKW) || (command >= F_OFD_GETLK && command <= F_OFD_SETLKW); \
    return locks && acts_as("lockless") ? refuse(ENOSYS) : REAL(function)(descriptor, command, argument);   \
  }
FCNTL(fcntl)
FCNTL(fcntl64)

int flock(int descriptor, int operation) {
  if (!acts_as("nfs") && !acts_as("lockless")) return REAL(flock)(descriptor, operation);
  struct flock all = {.l_type = operation & LOCK_UN ? F_UNLCK : operation & LOCK_EX ? F_WRLCK : F_RDLCK};
  return fcntl(descriptor, operation & LOCK_NB ? F_OFD_SETLK : F_OFD_SETLKW, &all);
}

#define AIO_ERROR(function, Block)                        \
  int function(const struct Block* block) {               \
    const int code = REAL(function)(block);               \
    return code == 0 && acts_as("quota") ? EDQUOT : code; \
  }
AIO_ERROR(aio_error, aiocb)
AIO_ERROR(aio_error64, aiocb64)

int access(const char* path, int mode) {
  return acts_as("procless") && strncmp(path, "/proc/", 6) == 0 ? refuse(ENOENT) : REAL(access)(path, mode);
}

int MPI_File_open(MPI_Comm comm, const char* path, int mode, MPI_Info info, MPI_File* file) {
  // The library's symbols need not be global, but the caller has them.
  Dl_info caller;
  dladdr(__builtin_return_address(0), &caller);
  void* library = dlopen(caller.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
  if (acts_as("striped") && (mode & MPI_MODE_CREATE) && access(path, F_OK) != 0) {
    char value[16] = "";
    int found;
    ((__typeof__(PMPI_Info_get)*)dlsym(library, "PMPI_Info_get"))(info, "striping_factor", 15, value, &found);
    setenv("STRIPES", value, 1);
  }
  return ((__typeof__(PMPI_File_open)*)dlsym(library, "PMPI_File_open"))(comm, path, mode, info, file);
}
