// What newer headers expect of glibc, and releases before 2.33 lack.
#define _GNU_SOURCE
#include <fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>

// Node has several threads from its start.
char __libc_single_threaded = 0;

// On 64-bit Linux, glibc's struct stat is the kernel's.
#if defined(SYS_newfstatat) && defined(__LP64__)
struct stat;

int fstatat(int folder, const char* path, struct stat* status, int flags) {
  return (int)syscall(SYS_newfstatat, folder, path, status, flags);
}

int fstat(int descriptor, struct stat* status) { return (int)syscall(SYS_fstat, descriptor, status); }
int stat(const char* path, struct stat* status) { return fstatat(AT_FDCWD, path, status, 0); }
int lstat(const char* path, struct stat* status) { return fstatat(AT_FDCWD, path, status, AT_SYMLINK_NOFOLLOW); }

// The C++ library's files use these names.
int fstat64(int descriptor, struct stat* status) { return fstat(descriptor, status); }
int stat64(const char* path, struct stat* status) { return stat(path, status); }
int lstat64(const char* path, struct stat* status) { return lstat(path, status); }
#endif
