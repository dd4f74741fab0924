// What the addon keeps for one JavaScript thread: its call frame, its handles and its requests.
#pragma once

#include <node_api.h>

#include <mutex>
#include <typeindex>
#include <unordered_map>

#include "handles.h"
#include "request.h"
#include "table.h"

namespace tsmpi {

struct Context {
  napi_env env = nullptr;
  int32_t* frame = nullptr;
  double* wide = nullptr;
  // A Worker can be ended at any moment, and its JavaScript memory goes with it.
  bool worker = false;
  // A Worker is inside MPI, so the main thread must not finalize.
  std::atomic<bool> busy{false};
  // A reduction closure is running, so MPI must not be entered again.
  bool inClosure = false;

  Table<Comm> comms;
  Table<Group> groups;
  Table<Type> types;
  Table<Message> messages;
  std::vector<MPI_Op> ops;
  Requests requests;

  // State that one chapter keeps for itself, made on first use. It is never destroyed, so never calls MPI unasked.
  template <class T>
  T& extension() {
    void*& state = extensions_[typeid(T)];
    if (!state) state = new T();
    return *static_cast<T*>(state);
  }

  void putStatus(const MPI_Status& status) {
    frame[STATUS_SOURCE] = fromMpiRank(status.MPI_SOURCE);
    frame[STATUS_TAG] = fromMpiTag(status.MPI_TAG);
    wide[STATUS_BYTES] = static_cast<double>(tsmpi_status_bytes(&status));
  }

 private:
  std::unordered_map<std::type_index, void*> extensions_;
};

// The Workers that use MPI now.
inline std::mutex workersMutex;
inline std::vector<Context*> workers;
// The program has asked to finalize, although MPI still runs.
inline std::atomic<bool> workersShutOut{false};

}  // namespace tsmpi
