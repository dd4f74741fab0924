// Communicators. MPI-3.1 §6.4 to §6.8.
#include <map>

#include "extensions.h"
#include "operation.h"
#include "optional.h"
#include "values.h"

namespace tsmpi {

Napi::Value adoptComm(Context& context, MPI_Comm comm) {
  if (comm == MPI_COMM_NULL) return Napi::Env(context.env).Undefined();
  // Not every library passes the parent's handler on in every constructor.
  check(MPI_Comm_set_errhandler(comm, MPI_ERRORS_RETURN));
  return Napi::Number::New(context.env, context.comms.add(std::make_shared<Comm>(comm, true)));
}

namespace {

// Gives [rank, size, remote size or 0].
Napi::Value commDescribe(Context& context, const Arguments& a) {
  const MPI_Comm comm = commOf(context, a[0]);
  int rank = 0, size = 0, inter = 0, remoteSize = 0;
  check(MPI_Comm_rank(comm, &rank));
  check(MPI_Comm_size(comm, &size));
  check(MPI_Comm_test_inter(comm, &inter));
  if (inter) check(MPI_Comm_remote_size(comm, &remoteSize));
  return toArray<int>(a.Env(), {rank, size, remoteSize});
}

// (comm, info or undefined)
Napi::Value commDup(Context& context, const Arguments& a) {
  MPI_Comm made;
  check(a[1].IsUndefined() ? MPI_Comm_dup(commOf(context, a[0]), &made)
                           : MPI_Comm_dup_with_info(commOf(context, a[0]), toInfo(a[1], true)->handle, &made));
  return adoptComm(context, made);
}

// (comm, info or undefined). Gives the new handle, which is usable once the request in the frame has completed.
Napi::Value commIdup(Context& context, const Arguments& a) {
  const auto parent = context.comms.share(toInt(a[0]));
  const auto made = std::make_shared<Comm>(MPI_COMM_NULL, false);
  Operation operation(context, NONBLOCKING);
  operation.keep(parent);
  operation.keep(made);
  if (a[1].IsUndefined()) {
    operation.finish(MPI_Comm_idup(parent->handle, &made->handle, operation.request()));
  } else {
    const std::shared_ptr<Info> info = toInfo(a[1], true);
    operation.keep(info);
    operation.finish(
        OPTIONAL("MPI_Comm_idup_with_info", parent->handle, info->handle, &made->handle, operation.request()));
  }
  made->owned = true;
  return number(a, context.comms.add(made));
}

// (comm, color, key)
Napi::Value commSplit(Context& context, const Arguments& a) {
  const int color = toInt(a[1]);
  MPI_Comm made;
  check(MPI_Comm_split(commOf(context, a[0]), color == UNDEFINED ? MPI_UNDEFINED : color, toInt(a[2]), &made));
  return adoptComm(context, made);
}

// (comm, key)
Napi::Value commSplitShared(Context& context, const Arguments& a) {
  MPI_Comm made;
  check(MPI_Comm_split_type(commOf(context, a[0]), MPI_COMM_TYPE_SHARED, toInt(a[1]), MPI_INFO_NULL, &made));
  return adoptComm(context, made);
}

// (comm, key, resource)
Napi::Value commSplitHardware(Context& context, const Arguments& a) {
  const std::string resource = toString(a[2]);
  const auto info = toInfo(toArray<std::string>(a.Env(), {"mpi_hw_resource_type", resource}));
  const int type = tsmpi_hardware_split_type(resource.c_str());
  MPI_Comm made;
  check(MPI_Comm_split_type(commOf(context, a[0]), type, toInt(a[1]), info->handle, &made));
  return adoptComm(context, made);
}

Napi::Value hardwareInfo(Context&, const Arguments& a) {
  MPI_Info info;
  check(OPTIONAL("MPI_Get_hw_resource_info", &info));
  return fromInfo(a.Env(), Info(info, true).handle);
}

// (comm, group, tag or undefined). With a tag, only the group's members call.
Napi::Value commCreate(Context& context, const Arguments& a) {
  const MPI_Comm comm = commOf(context, a[0]);
  const MPI_Group group = groupOf(context, a[1]);
  MPI_Comm made;
  check(a[2].IsUndefined() ? MPI_Comm_create(comm, group, &made)
                           : MPI_Comm_create_group(comm, group, toInt(a[2]), &made));
  return adoptComm(context, made);
}

// (local, localLeader, bridge, remoteLeader, tag)
Napi::Value intercommCreate(Context& context, const Arguments& a) {
  MPI_Comm made;
  check(
      MPI_Intercomm_create(commOf(context, a[0]), toInt(a[1]), commOf(context, a[2]), toInt(a[3]), toInt(a[4]), &made));
  return adoptComm(context, made);
}

// (comm, high)
Napi::Value intercommMerge(Context& context, const Arguments& a) {
  MPI_Comm made;
  check(MPI_Intercomm_merge(commOf(context, a[0]), toBool(a[1]), &made));
  return adoptComm(context, made);
}

// (comm, remote)
Napi::Value commGroup(Context& context, const Arguments& a) {
  MPI_Group group;
  check((toBool(a[1]) ? MPI_Comm_remote_group : MPI_Comm_group)(commOf(context, a[0]), &group));
  return adoptGroup(context, group);
}

Napi::Value commCompare(Context& context, const Arguments& a) {
  int result;
  check(MPI_Comm_compare(commOf(context, a[0]), commOf(context, a[1]), &result));
  return comparison(a, result);
}

Napi::Value commGetName(Context& context, const Arguments& a) {
  char name[MPI_MAX_OBJECT_NAME + 1] = "";
  int length;
  check(MPI_Comm_get_name(commOf(context, a[0]), name, &length));
  return Napi::String::New(a.Env(), name);
}

Napi::Value commSetName(Context& context, const Arguments& a) {
  check(MPI_Comm_set_name(commOf(context, a[0]), toString(a[1]).c_str()));
  return {};
}

Napi::Value commGetInfo(Context& context, const Arguments& a) {
  MPI_Info info;
  check(MPI_Comm_get_info(commOf(context, a[0]), &info));
  return fromInfo(a.Env(), Info(info, true).handle);
}

Napi::Value commSetInfo(Context& context, const Arguments& a) {
  check(MPI_Comm_set_info(commOf(context, a[0]), toInfo(a[1], true)->handle));
  return {};
}

Napi::Value commFree(Context& context, const Arguments& a) {
  context.requests.keep(context.comms.remove(toInt(a[0])));
  return {};
}

// Communicators on offer to other threads. A thread that takes one gets a handle of its own, and MPI's is freed with
// the last of them, so no thread can free it under another.
std::mutex offeredMutex;
std::map<int64_t, std::weak_ptr<Comm>> offered;
int64_t offers = 0;

Napi::Value commShare(Context& context, const Arguments& a) {
  const auto& comm = context.comms.share(toInt(a[0]));
  const std::lock_guard lock(offeredMutex);
  for (auto entry = offered.begin(); entry != offered.end();) {
    if (entry->second.lock() == comm) return number(a, entry->first);
    entry = entry->second.expired() ? offered.erase(entry) : std::next(entry);
  }
  offered[++offers] = comm;
  return number(a, offers);
}

Napi::Value commFromShared(Context& context, const Arguments& a) {
  const std::lock_guard lock(offeredMutex);
  const auto entry = offered.find(toInt64(a[0]));
  auto comm = entry == offered.end() ? nullptr : entry->second.lock();
  if (!comm) fail(REFUSED_HANDLE);
  return number(a, context.comms.add(std::move(comm)));
}

const Chapter chapter{cold<commDescribe>("commDescribe"),
                      cold<commDup>("commDup"),
                      cold<commIdup>("commIdup"),
                      cold<commSplit>("commSplit"),
                      cold<commSplitShared>("commSplitShared"),
                      cold<commSplitHardware>("commSplitHardware"),
                      cold<hardwareInfo>("hardwareInfo"),
                      cold<commCreate>("commCreate"),
                      cold<intercommCreate>("intercommCreate"),
                      cold<intercommMerge>("intercommMerge"),
                      cold<commGroup>("commGroup"),
                      cold<commCompare>("commCompare"),
                      cold<commGetName>("commGetName"),
                      cold<commSetName>("commSetName"),
                      cold<commGetInfo>("commGetInfo"),
                      cold<commSetInfo>("commSetInfo"),
                      cold<commFree>("commFree"),
                      cold<commShare>("commShare"),
                      cold<commFromShared>("commFromShared")};

}  // namespace
}  // namespace tsmpi
