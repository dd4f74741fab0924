// Opening and closing epochs. MPI-3.1 §11.5.
//
// In the frame: HANDLE is the window, PEER the target, and FLAGS the options.
#include <algorithm>

#include "values.h"
#include "window.h"

namespace tsmpi {
namespace {

// The bits of FLAGS are in the order of EPOCH_FLAGS in src/native/window.ts: these, then a shared lock.
int assertions(int flags) {
  const int modes[] = {MPI_MODE_NOCHECK, MPI_MODE_NOSTORE, MPI_MODE_NOPUT, MPI_MODE_NOPRECEDE, MPI_MODE_NOSUCCEED};
  int mode = 0;
  for (int bit = 0; bit < 5; bit++) mode |= (flags >> bit & 1) * modes[bit];
  return mode;
}
constexpr int kShared = 1 << 5;

Window& windowOf(Context& context) { return windowsOf(context)[context.frame[HANDLE]]; }

// Gives a Worker the results of its completed accesses: those to one target, or with ANY_SOURCE, all.
void unstage(Window& window, int target) {
  auto& staged = window.staged;
  const auto finish = [target](Window::Staged& entry) {
    const bool complete = target == ANY_SOURCE || entry.target == target;
    if (complete) entry.stage.store();
    return complete;
  };
  staged.erase(std::remove_if(staged.begin(), staged.end(), finish), staged.end());
}

template <int (*Complete)(int, MPI_Win)>
void completeOne(Context& context, const napi_value*) {
  Window& window = windowOf(context);
  const int target = context.frame[PEER];
  check(Complete(target, window.handle));
  unstage(window, target);
}

template <int (*Complete)(MPI_Win)>
void completeAll(Context& context, const napi_value*) {
  Window& window = windowOf(context);
  check(Complete(window.handle));
  unstage(window, ANY_SOURCE);
}

template <int (*Call)(MPI_Win)>
void plain(Context& context, const napi_value*) {
  check(Call(windowOf(context).handle));
}

void fence(Context& context, const napi_value*) {
  Window& window = windowOf(context);
  check(MPI_Win_fence(assertions(context.frame[FLAGS]), window.handle));
  unstage(window, ANY_SOURCE);
}

void lock(Context& context, const napi_value*) {
  const int flags = context.frame[FLAGS];
  check(MPI_Win_lock(flags & kShared ? MPI_LOCK_SHARED : MPI_LOCK_EXCLUSIVE, context.frame[PEER], assertions(flags),
                     windowOf(context).handle));
}

void lockAll(Context& context, const napi_value*) {
  check(MPI_Win_lock_all(assertions(context.frame[FLAGS]), windowOf(context).handle));
}

// LENGTH tells whether the exposure epoch has ended.
void test(Context& context, const napi_value*) {
  int done = 0;
  check(MPI_Win_test(windowOf(context).handle, &done));
  context.frame[LENGTH] = done;
}

// (window, ranks, flags)
template <int (*Open)(MPI_Group, int, MPI_Win)>
Napi::Value open(Context& context, const Arguments& a) {
  const MPI_Win window = windowsOf(context)[toInt(a[0])].handle;
  const auto ranks = toInts(a[1]);
  Group all(MPI_GROUP_NULL, false), chosen(MPI_GROUP_EMPTY, false);
  check(MPI_Win_get_group(window, &all.handle));
  all.owned = true;
  if (!ranks.empty()) {
    check(MPI_Group_incl(all.handle, static_cast<int>(ranks.size()), ranks.data(), &chosen.handle));
    chosen.owned = true;
  }
  check(Open(chosen.handle, assertions(toInt(a[2])), window));
  return {};
}

const Chapter chapter{hot<fence, 0>("windowFence"),
                      hot<lock, 0>("windowLock"),
                      hot<completeOne<MPI_Win_unlock>, 0>("windowUnlock"),
                      hot<lockAll, 0>("windowLockAll"),
                      hot<completeAll<MPI_Win_unlock_all>, 0>("windowUnlockAll"),
                      hot<completeOne<MPI_Win_flush>, 0>("windowFlush"),
                      hot<completeOne<MPI_Win_flush_local>, 0>("windowFlushLocal"),
                      hot<completeAll<MPI_Win_flush_all>, 0>("windowFlushAll"),
                      hot<completeAll<MPI_Win_flush_local_all>, 0>("windowFlushLocalAll"),
                      hot<plain<MPI_Win_sync>, 0>("windowSync"),
                      cold<open<MPI_Win_post>>("windowPost"),
                      cold<open<MPI_Win_start>>("windowStart"),
                      hot<completeAll<MPI_Win_complete>, 0>("windowComplete"),
                      hot<plain<MPI_Win_wait>, 0>("windowWait"),
                      hot<test, 0>("windowTest")};

}  // namespace
}  // namespace tsmpi
