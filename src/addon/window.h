// The windows of one thread.
#pragma once

#include "buffer.h"

namespace tsmpi {

// Freeing a window is collective, so no destructor does it.
struct Window {
  MPI_Win handle = MPI_WIN_NULL;
  Bytes memory{};
  // Native code frees it.
  bool borrowed = false;
  // It is among those that keep the main thread from finalizing.
  bool counted = false;
  // For the exchanges that tsmpi adds to a dynamic window. Nor does every library let a window outlive it.
  std::shared_ptr<Comm> comm;

  // A Worker's origin buffers, until the accesses that use them complete.
  struct Staged {
    int target;
    Stage stage;
  };
  std::vector<Staged> staged;
};

inline Table<Window>& windowsOf(Context& context) {
  // Finding an extension costs as much as a small put, and a thread has only one context.
  thread_local Context* owner = nullptr;
  thread_local Table<Window>* windows = nullptr;
  if (owner != &context) {
    windows = &context.extension<Table<Window>>();
    owner = &context;
  }
  return *windows;
}

}  // namespace tsmpi
