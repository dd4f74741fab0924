#include "guest.h"

#include <dlfcn.h>
#ifdef __linux__
#include <link.h>
#endif

#include <utility>

#include "faults/faults.h"
#include "session.h"
#include "values.h"

namespace tsmpi {
namespace {

bool guest = false;
MPI_Errhandler hostsWorld, hostsSelf;

// MPI_Finalize begins by deleting the attributes of MPI_COMM_SELF, whoever calls it. MPI-3.1 §8.7.1.
int noteEnd(MPI_Comm, int, void*, void*) {
  phase = Phase::Finalized;
  // Another library may hold a lock here that ending a session needs.
  if (avoiding.openSession) finalizeSessions();
  return MPI_SUCCESS;
}

Napi::Value startedElsewhere(Context&, const Arguments& a) { return Napi::Boolean::New(a.Env(), guest); }

Napi::Value hasEnded(Context&, const Arguments& a) {
  int finalized = 0;
  if (phase == Phase::Finalized) MPI_Finalized(&finalized);
  return Napi::Boolean::New(a.Env(), finalized);
}

std::vector<std::string> loadedFiles() {
  std::vector<std::string> paths;
#ifdef __linux__
  const auto add = [](dl_phdr_info* file, size_t, void* list) {
    static_cast<std::vector<std::string>*>(list)->emplace_back(file->dlpi_name);
    return 0;
  };
  dl_iterate_phdr(add, &paths);
#endif
  return paths;
}

// (all files, or only those named like an MPI library). Gives [file, the MPI library that it links, whether that has
// started, whether tsmpi calls it] for each that links one. Two libraries can be of different ABIs, so this calls only
// what is the same in all.
Napi::Value findMpis(Context&, const Arguments& a) {
  const Napi::Env env = a.Env();
  std::vector<Napi::Value> found;
  for (const std::string& path : loadedFiles()) {
    if (path.empty() || (!toBool(a[0]) && path.find("/libmpi") == std::string::npos)) continue;
    void* file = dlopen(path.c_str(), RTLD_LAZY | RTLD_NOLOAD);
    if (!file) continue;
    void* function = dlsym(file, "PMPI_Initialized");
    Dl_info library;
    if (function && dladdr(function, &library)) {
      int started = 0;
      reinterpret_cast<int (*)(int*)>(function)(&started);
      const bool own = std::string(library.dli_fname) == tsmpi_library_path();
      found.push_back(
          toArray<Napi::Value>(env, {Napi::String::New(env, path), Napi::String::New(env, library.dli_fname),
                                     Napi::Boolean::New(env, started), Napi::Boolean::New(env, own)}));
    }
    dlclose(file);
  }
  return toArray(env, found);
}

const Chapter chapter{anytime<startedElsewhere>("startedElsewhere"), anytime<hasEnded>("hasEnded"),
                      anytime<findMpis>("findMpis")};

}  // namespace

void joinMpi(bool startedElsewhere) {
  // An init() that failed after starting MPI can be called again.
  static bool joined = false;
  if (std::exchange(joined, true)) return;
  guest = startedElsewhere;
  int key;
  check(MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, noteEnd, &key, nullptr));
  check(MPI_Comm_set_attr(MPI_COMM_SELF, key, nullptr));
  check(MPI_Comm_free_keyval(&key));
  if (!guest) return;
  check(MPI_Comm_get_errhandler(MPI_COMM_WORLD, &hostsWorld));
  check(MPI_Comm_get_errhandler(MPI_COMM_SELF, &hostsSelf));
}

bool isGuest() { return guest; }

void leaveMpi() {
  check(MPI_Comm_set_errhandler(MPI_COMM_WORLD, hostsWorld));
  check(MPI_Comm_set_errhandler(MPI_COMM_SELF, hostsSelf));
  MPI_Errhandler_free(&hostsWorld);
  MPI_Errhandler_free(&hostsSelf);
}

}  // namespace tsmpi
