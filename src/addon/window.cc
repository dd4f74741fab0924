// Making and freeing windows, and their memory. MPI-3.1 §11.2.
#include "window.h"

#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <numeric>

#include "values.h"

namespace tsmpi {
namespace {

Window& windowOf(Context& context, Napi::Value handle) { return windowsOf(context)[toInt(handle)]; }

Napi::Value adopt(Context& context, MPI_Win handle, Bytes memory, Napi::Value comm) {
  check(MPI_Win_set_errhandler(handle, MPI_ERRORS_RETURN));
  auto window = std::make_shared<Window>();
  window->handle = handle;
  window->memory = memory;
  window->comm = context.comms.share(toInt(comm));
  return Napi::Number::New(context.env, windowsOf(context).add(std::move(window)));
}

// (comm, array, element size, info)
Napi::Value windowCreate(Context& context, const Arguments& a) {
  const Bytes bytes = bytesOf(context.env, a[1]);
  alignas(16) static char nowhere[16];
  MPI_Win handle;
  check(MPI_Win_create(bytes.length > 0 ? bytes.data : nowhere, static_cast<MPI_Aint>(bytes.length), toInt(a[2]),
                       toInfo(a[3])->handle, commOf(context, a[0]), &handle));
  return adopt(context, handle, bytes, a[0]);
}

// How many windows over MPI's memory running Workers have. Only a Worker itself can detach its arrays.
std::atomic<int> workerWindows{0};
void uncount(void*) { workerWindows--; }
Napi::Value windowsInWorkers(Context&, const Arguments& a) { return number(a, workerWindows.load()); }

// (comm, bytes, element size, info, shared)
Napi::Value windowAllocate(Context& context, const Arguments& a) {
  const bool shared = toBool(a[4]);
  const auto allocate = shared ? MPI_Win_allocate_shared : MPI_Win_allocate;
  const int64_t bytes = toInt64(a[1]);
  // Libraries lay the parts of one host end to end. Whole cache lines keep the next rank's aligned, and its own.
  const int64_t padded = shared ? bytes : (bytes + 63) / 64 * 64;
  char* base;
  MPI_Win handle;
  check(allocate(padded, toInt(a[2]), toInfo(a[3])->handle, commOf(context, a[0]), &base, &handle));
  const Napi::Value adopted = adopt(context, handle, {base, static_cast<size_t>(bytes)}, a[0]);
  if (context.worker && bytes > 0) {
    workerWindows++;
    windowOf(context, adopted).counted = true;
    napi_add_env_cleanup_hook(context.env, uncount, &windowOf(context, adopted));
  }
  return adopted;
}

// (comm, info)
Napi::Value windowCreateDynamic(Context& context, const Arguments& a) {
  MPI_Win handle;
  check(MPI_Win_create_dynamic(toInfo(a[1])->handle, commOf(context, a[0]), &handle));
  return adopt(context, handle, {}, a[0]);
}

// This rank's memory, or with a rank, that one's part of a shared window.
Bytes memoryOf(const Window& window, Napi::Value rank) {
  if (rank.IsUndefined()) return window.memory;
  char* base = nullptr;
  MPI_Aint size = 0;
  int unit;
  check(MPI_Win_shared_query(window.handle, toInt(rank), &size, &unit, &base));
  return {base, static_cast<size_t>(size)};
}

// (window). Whether accesses would miss this rank's memory, as the library has moved its base ("shifted-window").
Napi::Value windowIsShifted(Context& context, const Arguments& a) {
  const Window& window = windowOf(context, a[0]);
  char* base = nullptr;
  int found;
  check(MPI_Win_get_attr(window.handle, MPI_WIN_BASE, &base, &found));
  return Napi::Boolean::New(a.Env(), found && window.memory.length > 0 && base != window.memory.data);
}

// (window). Zeroes this rank's memory, or gives false if the system cannot back it.
Napi::Value windowClear(Context& context, const Arguments& a) {
  const Bytes memory = windowOf(context, a[0]).memory;
  if (memory.length == 0) return Napi::Boolean::New(a.Env(), true);
#ifdef MADV_POPULATE_WRITE
  // Where /dev/shm is too small, a plain write would raise SIGBUS.
  const size_t lead = reinterpret_cast<uintptr_t>(memory.data) % static_cast<size_t>(sysconf(_SC_PAGESIZE));
  if (madvise(memory.data - lead, memory.length + lead, MADV_POPULATE_WRITE) != 0 && errno == EFAULT) {
    return Napi::Boolean::New(a.Env(), false);
  }
#endif
  std::memset(memory.data, 0, memory.length);
  return Napi::Boolean::New(a.Env(), true);
}

// (window, bytes, rank or undefined). An ArrayBuffer over MPI's memory, which JavaScript detaches before it is freed.
Napi::Value windowMemory(Context& context, const Arguments& a) {
  const Bytes memory = memoryOf(windowOf(context, a[0]), a[2]);
  const auto length = static_cast<size_t>(toInt64(a[1]));
  if (length > memory.length) fail(MPI_ERR_SIZE);
  if (length == 0) return Napi::ArrayBuffer::New(a.Env(), 0);
  return Napi::ArrayBuffer::New(a.Env(), memory.data, length);
}

// (buffer). Only for Node 20, which has no ArrayBuffer.prototype.transfer.
Napi::Value detachArrayBuffer(Context&, const Arguments& a) {
  a[0].As<Napi::ArrayBuffer>().Detach();
  return {};
}

// (comm). How many of its ranks can share memory with this one.
Napi::Value ranksOnHost(Context& context, const Arguments& a) {
  Comm host(MPI_COMM_NULL, false);
  check(MPI_Comm_split_type(commOf(context, a[0]), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host.handle));
  host.owned = true;
  int size;
  check(MPI_Comm_size(host.handle, &size));
  return number(a, size);
}

std::vector<double> toDoubles(Napi::Value list) {
  return toVector<double>(list, [](Napi::Value item) { return item.As<Napi::Number>().DoubleValue(); });
}

// (comm, numbers). The greatest of each over all ranks.
Napi::Value windowMaxima(Context& context, const Arguments& a) {
  auto values = toDoubles(a[1]);
  check(MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_MAX,
                      commOf(context, a[0])));
  return toArray(a.Env(), values);
}

template <class T>
std::vector<T> allgather(T value, MPI_Datatype type, MPI_Comm comm) {
  int size;
  check(MPI_Comm_size(comm, &size));
  std::vector<T> all(size);
  check(MPI_Allgather(&value, 1, type, all.data(), 1, type, comm));
  return all;
}

// (comm, length). Every rank's.
Napi::Value windowLengths(Context& context, const Arguments& a) {
  return toArray(a.Env(), allgather(toInt64(a[1]), MPI_INT64_T, commOf(context, a[0])));
}

// (dynamic window, numbers). Every rank's list.
Napi::Value windowExchange(Context& context, const Arguments& a) {
  const auto& comm = windowOf(context, a[0]).comm;
  if (!comm) fail(REFUSED_HANDLE);
  const auto own = toDoubles(a[1]);
  const auto counts = allgather(static_cast<int>(own.size()), MPI_INT, comm->handle);
  std::vector<int> starts(counts.size() + 1);
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
  std::vector<double> all(starts.back() + 1);
  check(MPI_Allgatherv(own.data(), static_cast<int>(own.size()), MPI_DOUBLE, all.data(), counts.data(), starts.data(),
                       MPI_DOUBLE, comm->handle));
  std::vector<Napi::Value> lists;
  for (size_t i = 0; i < counts.size(); i++) {
    lists.push_back(toArray(a.Env(), std::vector<double>(all.begin() + starts[i], all.begin() + starts[i + 1])));
  }
  return toArray(a.Env(), lists);
}

// (array)
Napi::Value addressOf(Context& context, const Arguments& a) {
  MPI_Aint address;
  check(MPI_Get_address(bytesOf(context.env, a[0]).data, &address));
  return number(a, address);
}

// (window, array)
Napi::Value windowAttach(Context& context, const Arguments& a) {
  const Bytes bytes = bytesOf(context.env, a[1]);
  check(MPI_Win_attach(windowOf(context, a[0]).handle, bytes.data, static_cast<MPI_Aint>(bytes.length)));
  return {};
}

// (window, address)
Napi::Value windowDetach(Context& context, const Arguments& a) {
  check(MPI_Win_detach(windowOf(context, a[0]).handle, reinterpret_cast<void*>(toInt64(a[1]))));
  return {};
}

// (window)
Napi::Value windowFree(Context& context, const Arguments& a) {
  if (Window& ending = windowOf(context, a[0]); !ending.borrowed) check(MPI_Win_free(&ending.handle));
  const auto window = windowsOf(context).remove(toInt(a[0]));
  if (window->counted) {
    napi_remove_env_cleanup_hook(context.env, uncount, window.get());
    uncount(nullptr);
  }
  return {};
}

// (window)
Napi::Value windowGroup(Context& context, const Arguments& a) {
  MPI_Group group;
  check(MPI_Win_get_group(windowOf(context, a[0]).handle, &group));
  return adoptGroup(context, group);
}

// (window)
Napi::Value windowIsUnified(Context& context, const Arguments& a) {
  int *model, found;
  check(MPI_Win_get_attr(windowOf(context, a[0]).handle, MPI_WIN_MODEL, &model, &found));
  return Napi::Boolean::New(a.Env(), found && *model == MPI_WIN_UNIFIED);
}

// (window)
Napi::Value windowGetName(Context& context, const Arguments& a) {
  char name[MPI_MAX_OBJECT_NAME + 1] = "";
  int length;
  check(MPI_Win_get_name(windowOf(context, a[0]).handle, name, &length));
  return Napi::String::New(a.Env(), name);
}

// (window, name)
Napi::Value windowSetName(Context& context, const Arguments& a) {
  check(MPI_Win_set_name(windowOf(context, a[0]).handle, toString(a[1]).c_str()));
  return {};
}

// (window)
Napi::Value windowGetInfo(Context& context, const Arguments& a) {
  MPI_Info info;
  check(MPI_Win_get_info(windowOf(context, a[0]).handle, &info));
  return fromInfo(a.Env(), Info(info, true).handle);
}

// (window, info)
Napi::Value windowSetInfo(Context& context, const Arguments& a) {
  check(MPI_Win_set_info(windowOf(context, a[0]).handle, toInfo(a[1], true)->handle));
  return {};
}

const Chapter chapter{cold<windowCreate>("windowCreate"),
                      cold<windowAllocate>("windowAllocate"),
                      cold<windowCreateDynamic>("windowCreateDynamic"),
                      cold<windowIsShifted>("windowIsShifted"),
                      cold<windowClear>("windowClear"),
                      cold<windowMemory>("windowMemory"),
                      anytime<detachArrayBuffer>("detachArrayBuffer"),
                      anytime<windowsInWorkers>("windowsInWorkers"),
                      cold<ranksOnHost>("ranksOnHost"),
                      cold<windowMaxima>("windowMaxima"),
                      cold<windowLengths>("windowLengths"),
                      cold<windowExchange>("windowExchange"),
                      cold<addressOf>("addressOf"),
                      cold<windowAttach>("windowAttach"),
                      cold<windowDetach>("windowDetach"),
                      cold<windowFree>("windowFree"),
                      cold<windowGroup>("windowGroup"),
                      cold<windowIsUnified>("windowIsUnified"),
                      cold<windowGetName>("windowGetName"),
                      cold<windowSetName>("windowSetName"),
                      cold<windowGetInfo>("windowGetInfo"),
                      cold<windowSetInfo>("windowSetInfo")};

}  // namespace
}  // namespace tsmpi
