// Sessions. MPI-4.0 §11.3.
#include "session.h"

#include "optional.h"
#include "values.h"

namespace tsmpi {
namespace {

// An older header lacks MPI_Session. All handles of an ABI have the same width.
using Session = MPI_Comm;

const char* const kLevelNames[] = {"MPI_THREAD_SINGLE", "MPI_THREAD_FUNNELED", "MPI_THREAD_SERIALIZED",
                                   "MPI_THREAD_MULTIPLE"};

// The sessions of all threads. They last until MPI ends, as whatever was derived from one may refer to it.
std::mutex sessionsMutex;
std::vector<Session> sessions;

Session sessionOf(Napi::Value index) {
  const std::lock_guard lock(sessionsMutex);
  if (static_cast<size_t>(toInt(index)) >= sessions.size()) fail(REFUSED_HANDLE);
  return sessions[toInt(index)];
}

int open(int level, Napi::Value hints) {
  const auto info = toInfo(hints, true);
  check(MPI_Info_set(info->handle, "thread_level", kLevelNames[level & 3]));
  const std::lock_guard lock(sessionsMutex);
  Session session;
  check(OPTIONAL("MPI_Session_init", info->handle, MPI_Errhandler{MPI_ERRORS_RETURN}, &session));
  sessions.push_back(session);
  return static_cast<int>(sessions.size()) - 1;
}

MPI_Group groupFrom(Session session, const char* set) {
  MPI_Group group;
  check(OPTIONAL("MPI_Group_from_session_pset", session, set, &group));
  return group;
}

MPI_Comm commFrom(MPI_Group group, const char* tag, MPI_Info info = MPI_INFO_NULL) {
  MPI_Comm made;
  check(OPTIONAL("MPI_Comm_create_from_group", group, tag, info, MPI_Errhandler{MPI_ERRORS_RETURN}, &made));
  return made;
}

MPI_Info infoOf(Session session) {
  MPI_Info info;
  check(OPTIONAL("MPI_Session_get_info", session, &info));
  return info;
}

// A library may give more than was asked for, but tsmpi has prepared it only for that.
int providedLevel(Session session, int asked) {
  char name[64] = "";
  int found = 0;
  check(MPI_Info_get(Info(infoOf(session), true).handle, "thread_level", sizeof name - 1, name, &found));
  return static_cast<int>(std::find(kLevelNames, kLevelNames + asked, std::string(name)) - kLevelNames);
}

// (thread level, no hints, whether the stand-in for the world must hold all ranks). Starts MPI with session 0, in place
// of MPI_Init. Gives the number of ranks in the job.
Napi::Value startBySession(Context&, const Arguments& a) {
  const int asked = toInt(a[0]) & 3;
  const Session session = sessions[open(asked, a[1])];
  phase = Phase::Running;
  const Group all(groupFrom(session, "mpi://WORLD"), true), own(groupFrom(session, "mpi://SELF"), true);
  const MPI_Comm world = toBool(a[2]) ? commFrom(all.handle, "tsmpi.world") : MPI_COMM_NULL;
  selfComm = commFrom(own.handle, "tsmpi.self");
  worldComm = world == MPI_COMM_NULL ? selfComm.load() : world;
  threadLevel = providedLevel(session, asked);
  int size = 0;
  check(MPI_Group_size(all.handle, &size));
  return number(a, size);
}

// Whether there is an MPI_COMM_WORLD to use. Before tsmpi has started, other code may have made one.
Napi::Value hasWorld(Context&, const Arguments& a) {
  int started = hasWorldModel();
  if (phase == Phase::Unstarted) MPI_Initialized(&started);
  return Napi::Boolean::New(a.Env(), started);
}

// Gives this thread the real world and self for their stand-ins.
Napi::Value takeWorld(Context& context, const Arguments&) {
  context.comms[WORLD_HANDLE].handle = worldComm;
  context.comms[SELF_HANDLE].handle = selfComm;
  return {};
}

// (hints)
Napi::Value sessionOpen(Context&, const Arguments& a) { return number(a, open(threadLevel, a[0])); }

Napi::Value sessionInfo(Context&, const Arguments& a) {
  return fromInfo(a.Env(), Info(infoOf(sessionOf(a[0])), true).handle);
}

Napi::Value sessionSets(Context&, const Arguments& a) {
  const Session session = sessionOf(a[0]);
  const MPI_Info none = MPI_INFO_NULL;
  int count = 0;
  check(OPTIONAL("MPI_Session_get_num_psets", session, none, &count));
  std::vector<std::string> names;
  for (int i = 0; i < count; i++) {
    // MPI_MAX_PSET_NAME_LEN is at most 1024 in the ABIs.
    char name[2048] = "";
    int length = sizeof name - 1;
    check(OPTIONAL("MPI_Session_get_nth_pset", session, none, i, &length, +name));
    names.push_back(name);
  }
  return toArray(a.Env(), names);
}

// (session, set)
Napi::Value sessionSetInfo(Context&, const Arguments& a) {
  MPI_Info info;
  check(OPTIONAL("MPI_Session_get_pset_info", sessionOf(a[0]), toString(a[1]).c_str(), &info));
  return fromInfo(a.Env(), Info(info, true).handle);
}

// (session, set)
Napi::Value sessionGroup(Context& context, const Arguments& a) {
  return adoptGroup(context, groupFrom(sessionOf(a[0]), toString(a[1]).c_str()));
}

// (group, tag, hints)
Napi::Value commFromGroup(Context& context, const Arguments& a) {
  return adoptComm(context, commFrom(groupOf(context, a[0]), toString(a[1]).c_str(), toInfo(a[2])->handle));
}

// (local group, remote group, tag, hints). The first member of each leads it.
Napi::Value intercommFromGroups(Context& context, const Arguments& a) {
  MPI_Comm made;
  check(OPTIONAL("MPI_Intercomm_create_from_groups", groupOf(context, a[0]), 0, groupOf(context, a[1]), 0,
                 toString(a[2]).c_str(), toInfo(a[3])->handle, MPI_Errhandler{MPI_ERRORS_RETURN}, &made));
  return adoptComm(context, made);
}

const Chapter chapter{anytime<startBySession>("startBySession"),
                      anytime<hasWorld>("hasWorld"),
                      cold<takeWorld>("takeWorld"),
                      cold<sessionOpen>("sessionOpen"),
                      cold<sessionInfo>("sessionInfo"),
                      cold<sessionSets>("sessionSets"),
                      cold<sessionSetInfo>("sessionSetInfo"),
                      cold<sessionGroup>("sessionGroup"),
                      cold<commFromGroup>("commFromGroup"),
                      cold<intercommFromGroups>("intercommFromGroups")};

}  // namespace

int finalizeSessions() {
  const std::lock_guard lock(sessionsMutex);
  for (; !sessions.empty(); sessions.pop_back()) {
    if (const int code = OPTIONAL("MPI_Session_finalize", &sessions.back())) return code;
  }
  return MPI_SUCCESS;
}

}  // namespace tsmpi
