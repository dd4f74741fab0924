// Preloaded into the tests' processes. MPICH spins on this function of UCX while it waits, so with more ranks than
// cores each message would cost a time slice. This gives up the core whenever a poll found nothing.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <sched.h>

unsigned ucp_worker_progress(void* worker) {
  static unsigned (*progress)(void*);
  // UCX comes in with the addon, after this library and outside its search order.
  if (!progress) *(void**)&progress = dlsym(dlopen("libucp.so.0", RTLD_LAZY | RTLD_NOLOAD), "ucp_worker_progress");
  const unsigned events = progress(worker);
  if (events == 0) sched_yield();
  return events;
}
