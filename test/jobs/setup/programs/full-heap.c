// Leaves the C heap no room to grow, as V8 does by chance in some processes, and fails the process if it shrinks.
#define _GNU_SOURCE
#include <malloc.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

static char* end;

void* napi_register_module_v1(void* env, void* exports) {
  const uintptr_t page = sysconf(_SC_PAGESIZE);
  mallopt(M_TRIM_THRESHOLD, -1);
  end = sbrk(0);
  void* next = (void*)(((uintptr_t)end + page - 1) / page * page);
  mmap(next, page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);
  return exports;
}

__attribute__((destructor)) static void check(void) {
  if ((char*)sbrk(0) >= end) return;
  fputs("the heap lost a page\n", stderr);
  _exit(1);
}
