// Process creation and management. MPI-3.1 §10.
#include "values.h"

namespace tsmpi {
namespace {

// One program of a spawn, from [command, arguments, ranks, info].
struct Program {
  std::string command;
  std::vector<std::string> arguments;
  int ranks;
  std::unique_ptr<Info> info;
  std::vector<char*> argv;
};

Program toProgram(Napi::Value value) {
  const auto parts = value.As<Napi::Array>();
  return {toString(parts[0u]), toVector<std::string>(parts[1], toString), toInt(parts[2]), toInfo(parts[3]), {}};
}

// (comm, root, programs, multiple)
Napi::Value spawn(Context& context, const Arguments& a) {
  auto programs = toVector<Program>(a[2], toProgram);
  if (programs.empty()) fail(MPI_ERR_ARG);
  std::vector<char*> commands;
  std::vector<char**> argvs;
  std::vector<int> ranks;
  std::vector<MPI_Info> infos;
  for (Program& program : programs) {
    for (std::string& argument : program.arguments) program.argv.push_back(argument.data());
    program.argv.push_back(nullptr);
    commands.push_back(program.command.data());
    argvs.push_back(program.argv.data());
    ranks.push_back(program.ranks);
    infos.push_back(program.info->handle);
  }
  const MPI_Comm comm = commOf(context, a[0]);
  MPI_Comm made;
  check(toBool(a[3])
            ? MPI_Comm_spawn_multiple(static_cast<int>(programs.size()), commands.data(), argvs.data(), ranks.data(),
                                      infos.data(), toInt(a[1]), comm, &made, MPI_ERRCODES_IGNORE)
            : MPI_Comm_spawn(commands[0], argvs[0], ranks[0], infos[0], toInt(a[1]), comm, &made, MPI_ERRCODES_IGNORE));
  return adoptComm(context, made);
}

Napi::Value commParent(Context& context, const Arguments&) {
  MPI_Comm parent;
  check(MPI_Comm_get_parent(&parent));
  return adoptComm(context, parent);
}

// (info)
Napi::Value portOpen(Context&, const Arguments& a) {
  char name[MPI_MAX_PORT_NAME + 1] = "";
  check(MPI_Open_port(toInfo(a[0])->handle, name));
  return Napi::String::New(a.Env(), name);
}

Napi::Value portClose(Context&, const Arguments& a) {
  check(MPI_Close_port(toString(a[0]).c_str()));
  return {};
}

// (comm, root, port, info)
template <int (*Meet)(const char*, MPI_Info, int, MPI_Comm, MPI_Comm*)>
Napi::Value meet(Context& context, const Arguments& a) {
  MPI_Comm made;
  check(Meet(toString(a[2]).c_str(), toInfo(a[3])->handle, toInt(a[1]), commOf(context, a[0]), &made));
  return adoptComm(context, made);
}

// (service, info, port)
template <int (*Change)(const char*, MPI_Info, const char*)>
Napi::Value changeName(Context&, const Arguments& a) {
  check(Change(toString(a[0]).c_str(), toInfo(a[1])->handle, toString(a[2]).c_str()));
  return {};
}

// (service, info)
Napi::Value nameLookup(Context&, const Arguments& a) {
  char name[MPI_MAX_PORT_NAME + 1] = "";
  check(MPI_Lookup_name(toString(a[0]).c_str(), toInfo(a[1])->handle, name));
  return Napi::String::New(a.Env(), name);
}

Napi::Value commDisconnect(Context& context, const Arguments& a) {
  const int handle = toInt(a[0]);
  if (context.comms.share(handle).use_count() > 1 || !context.comms[handle].owned) fail(REFUSED_IN_USE);
  const auto comm = context.comms.remove(handle);
  comm->owned = false;
  // An attribute's callback may change the entry meanwhile.
  MPI_Comm parting = comm->handle;
  check(MPI_Comm_disconnect(&parting));
  return {};
}

const Chapter chapter{cold<spawn>("spawn"),
                      cold<commParent>("commParent"),
                      cold<portOpen>("portOpen"),
                      cold<portClose>("portClose"),
                      cold<meet<MPI_Comm_accept>>("commAccept"),
                      cold<meet<MPI_Comm_connect>>("commConnect"),
                      cold<changeName<MPI_Publish_name>>("namePublish"),
                      cold<changeName<MPI_Unpublish_name>>("nameUnpublish"),
                      cold<nameLookup>("nameLookup"),
                      cold<commDisconnect>("commDisconnect")};

}  // namespace
}  // namespace tsmpi
