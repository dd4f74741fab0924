// Handles that go to native code, and those that come from it. MPI-3.1 §17.2.4. All of it trusts its caller.
#include <utility>

#include "file.h"
#include "raw_handle.h"
#include "window.h"

namespace tsmpi {
namespace {

// Each kind's name in JavaScript, in MPI's functions, as a type, and its null handle.
#define KINDS(X)                                       \
  X("communicator", Comm, MPI_Comm, MPI_COMM_NULL)     \
  X("group", Group, MPI_Group, MPI_GROUP_NULL)         \
  X("datatype", Type, MPI_Datatype, MPI_DATATYPE_NULL) \
  X("operation", Op, MPI_Op, MPI_OP_NULL)              \
  X("window", Win, MPI_Win, MPI_WIN_NULL)              \
  X("file", File, MPI_File, MPI_FILE_NULL)             \
  X("info", Info, MPI_Info, MPI_INFO_NULL)

// The standard ABI has other names for the conversions.
#ifdef MPI_ABI_VERSION
#define TO_FORTRAN(Name) MPI_##Name##_toint
#define FROM_FORTRAN(Name) MPI_##Name##_fromint
#else
#define TO_FORTRAN(Name) MPI_##Name##_c2f
#define FROM_FORTRAN(Name) MPI_##Name##_f2c
#endif

// Gives [bytes, null handle] for each kind, and some constants.
Napi::Value describeHandles(Context&, const Arguments& a) {
  const Napi::Env env = a.Env();
  auto facts = Napi::Object::New(env);
#define DESCRIBE(kind, Name, Handle, null) \
  facts[kind] = toArray<Napi::Value>(env, {number(a, sizeof(Handle)), fromRaw<Handle>(env, null)});
  KINDS(DESCRIBE)
  facts["world"] = fromRaw<MPI_Comm>(env, MPI_COMM_WORLD);
  facts["self"] = fromRaw<MPI_Comm>(env, MPI_COMM_SELF);
  facts["statusIgnore"] = fromRaw<MPI_Status*>(env, MPI_STATUS_IGNORE);
  facts["inPlace"] = fromRaw<void*>(env, MPI_IN_PLACE);
  facts["initAddress"] = fromRaw(env, &PMPI_Init);
  return facts;
}

// (kind, raw)
Napi::Value rawToFortran(Context&, const Arguments& a) {
  const std::string name = toString(a[0]);
#define CONVERT_OUT(kind, Name, Handle, null) \
  if (name == kind) return number(a, TO_FORTRAN(Name)(toRaw<Handle>(a[1])));
  KINDS(CONVERT_OUT)
  fail(MPI_ERR_ARG);
}

// (kind, integer)
Napi::Value rawFromFortran(Context&, const Arguments& a) {
  const std::string name = toString(a[0]);
#define CONVERT_IN(kind, Name, Handle, null) \
  if (name == kind) return fromRaw<Handle>(a.Env(), FROM_FORTRAN(Name)(toInt(a[1])));
  KINDS(CONVERT_IN)
  fail(MPI_ERR_ARG);
}

// A communicator that both sides have carries an attribute that points back at its Comm. So every object for it shares
// one entry, and a use after native code has freed it meets MPI_COMM_NULL.
using Link = std::weak_ptr<Comm>;

int dropLink(MPI_Comm, int, void* value, void*) {
  const std::unique_ptr<Link> link(static_cast<Link*>(value));
  if (const auto comm = link->lock()) {
    comm->handle = MPI_COMM_NULL;
    comm->owned = false;
  }
  return MPI_SUCCESS;
}

int linkKey() {
  static const int key = [] {
    int made;
    check(MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, dropLink, &made, nullptr));
    return made;
  }();
  return key;
}

std::shared_ptr<Comm> linkedTo(MPI_Comm handle) {
  Link* link = nullptr;
  int found = 0;
  check(MPI_Comm_get_attr(handle, linkKey(), &link, &found));
  return found ? link->lock() : nullptr;
}

void addLink(const std::shared_ptr<Comm>& comm) { check(MPI_Comm_set_attr(comm->handle, linkKey(), new Link(comm))); }

// Its errors are returned for as long as JavaScript has it.
std::shared_ptr<Comm> borrow(MPI_Comm handle) {
  MPI_Errhandler before;
  check(MPI_Comm_get_errhandler(handle, &before));
  const std::shared_ptr<Comm> comm(new Comm(handle, false), [before](Comm* ending) mutable {
    if (phase == Phase::Running) {
      if (!ending->owned && ending->handle != MPI_COMM_NULL) MPI_Comm_set_errhandler(ending->handle, before);
      MPI_Errhandler_free(&before);
    }
    delete ending;
  });
  check(MPI_Comm_set_errhandler(handle, MPI_ERRORS_RETURN));
  addLink(comm);
  return comm;
}

// (kind, handle)
Napi::Value rawOf(Context& context, const Arguments& a) {
  const std::string kind = toString(a[0]);
  const int handle = toInt(a[1]);
  if (kind == "group") return fromRaw(a.Env(), groupOf(context, a[1]));
  if (kind == "datatype") return fromRaw(a.Env(), typeOf(context, a[1]));
  if (kind == "operation") return fromRaw(a.Env(), context.ops.at(handle));
  if (kind == "window") return fromRaw(a.Env(), windowsOf(context)[handle].handle);
  if (kind == "file") return fromRaw(a.Env(), files(context)[handle].handle);
  const auto& comm = context.comms.share(handle);
  if (comm->handle == MPI_COMM_NULL) fail(REFUSED_HANDLE);
  if (comm->owned && !linkedTo(comm->handle)) addLink(comm);
  return fromRaw(a.Env(), comm->handle);
}

// (raw, own). Gives undefined for a second owner.
Napi::Value commTake(Context& context, const Arguments& a) {
  const auto handle = toRaw<MPI_Comm>(a[0]);
  auto comm = linkedTo(handle);
  if (comm && comm->owned && toBool(a[1])) return a.Env().Undefined();
  if (!comm) comm = borrow(handle);
  comm->owned |= toBool(a[1]);
  return number(a, context.comms.add(comm));
}

// (raw, own)
Napi::Value groupTake(Context& context, const Arguments& a) {
  const auto handle = toRaw<MPI_Group>(a[0]);
  int size;
  check(MPI_Group_size(handle, &size));
  return number(a, context.groups.add(std::make_shared<Group>(handle, toBool(a[1]) && handle != MPI_GROUP_EMPTY)));
}

// (raw). Gives [its index among the operations, whether it commutes].
Napi::Value opTake(Context& context, const Arguments& a) {
  const auto op = toRaw<MPI_Op>(a[0]);
  int commutes = 0;
  check(MPI_Op_commutative(op, &commutes));
  auto& ops = context.ops;
  auto place = std::find(ops.begin(), ops.end(), MPI_Op{MPI_OP_NULL});
  if (place == ops.end()) place = ops.insert(place, op);
  *place = op;
  return toArray<int>(a.Env(), {static_cast<int>(place - ops.begin()), commutes});
}

// (index, own)
Napi::Value opRelease(Context& context, const Arguments& a) {
  MPI_Op op = std::exchange(context.ops.at(toInt(a[0])), MPI_OP_NULL);
  if (toBool(a[1])) check(MPI_Op_free(&op));
  return {};
}

void describeMembers(Napi::Object facts, MPI_Group group) {
  const Group members(group, true);
  int rank, size;
  check(MPI_Group_rank(group, &rank));
  check(MPI_Group_size(group, &size));
  facts["rank"] = rank;
  facts["size"] = size;
}

template <class T>
T* attributeOf(MPI_Win window, int key) {
  T* value = nullptr;
  int found = 0;
  check(MPI_Win_get_attr(window, key, &value, &found));
  return found ? value : nullptr;
}

// (raw)
Napi::Value windowDescribe(Context&, const Arguments& a) {
  const auto window = toRaw<MPI_Win>(a[0]);
  auto facts = Napi::Object::New(a.Env());
  MPI_Group group;
  check(MPI_Win_get_group(window, &group));
  describeMembers(facts, group);
  const int flavor = *attributeOf<int>(window, MPI_WIN_CREATE_FLAVOR);
  facts["flavor"] = flavor == MPI_WIN_FLAVOR_CREATE     ? "create"
                    : flavor == MPI_WIN_FLAVOR_ALLOCATE ? "allocate"
                    : flavor == MPI_WIN_FLAVOR_SHARED   ? "shared"
                                                        : "dynamic";
  facts["bytes"] = static_cast<double>(*attributeOf<MPI_Aint>(window, MPI_WIN_SIZE));
  facts["unit"] = *attributeOf<int>(window, MPI_WIN_DISP_UNIT);
  return facts;
}

// (raw, own, bytes)
Napi::Value windowTake(Context& context, const Arguments& a) {
  auto window = std::make_shared<Window>();
  window->handle = toRaw<MPI_Win>(a[0]);
  window->borrowed = !toBool(a[1]);
  window->memory = {attributeOf<char>(window->handle, MPI_WIN_BASE), static_cast<size_t>(toInt64(a[2]))};
  check(MPI_Win_set_errhandler(window->handle, MPI_ERRORS_RETURN));
  return number(a, windowsOf(context).add(std::move(window)));
}

// (raw). The etype and the filetype are the caller's to free.
Napi::Value fileDescribe(Context&, const Arguments& a) {
  const auto file = toRaw<MPI_File>(a[0]);
  auto facts = Napi::Object::New(a.Env());
  int mode;
  check(MPI_File_get_amode(file, &mode));
  // Such a file has no offsets.
  if (mode & MPI_MODE_SEQUENTIAL) return a.Env().Undefined();
  facts["read"] = !(mode & MPI_MODE_WRONLY);
  facts["write"] = !(mode & MPI_MODE_RDONLY);
  MPI_Offset displacement, position;
  MPI_Datatype etype, filetype;
  char representation[MPI_MAX_DATAREP_STRING + 1] = "";
  check(MPI_File_get_position(file, &position));
  check(MPI_File_get_view(file, &displacement, &etype, &filetype, representation));
  facts["position"] = static_cast<double>(position);
  facts["displacement"] = static_cast<double>(displacement);
  facts["etype"] = fromRaw(a.Env(), etype);
  facts["filetype"] = fromRaw(a.Env(), filetype);
  facts["representation"] = representation;
  MPI_Group group;
  check(MPI_File_get_group(file, &group));
  describeMembers(facts, group);
  return facts;
}

// (raw, own, bytes in the etype)
Napi::Value fileTake(Context& context, const Arguments& a) {
  const auto file = std::make_shared<File>(File{toRaw<MPI_File>(a[0]), toInt64(a[2]), !toBool(a[1])});
  check(MPI_File_set_errhandler(file->handle, MPI_ERRORS_RETURN));
  return number(a, files(context).add(file));
}

// (file, bytes of its view). Tells MPI where this rank's pointer is, which JavaScript keeps.
Napi::Value fileSeek(Context& context, const Arguments& a) {
  const File& file = files(context)[toInt(a[0])];
  check(MPI_File_seek(file.handle, toInt64(a[1]) / file.grain, MPI_SEEK_SET));
  return {};
}

// (info). Gives a raw handle for infoFree.
Napi::Value infoMake(Context&, const Arguments& a) {
  const auto info = toInfo(a[0], true);
  info->owned = false;
  return fromRaw(a.Env(), info->handle);
}

// (raw)
Napi::Value infoFree(Context&, const Arguments& a) {
  auto info = toRaw<MPI_Info>(a[0]);
  check(MPI_Info_free(&info));
  return {};
}

// (level)
Napi::Value pcontrol(Context&, const Arguments& a) {
  check(MPI_Pcontrol(toInt(a[0])));
  return {};
}

const Chapter chapter{anytime<describeHandles>("describeHandles"),
                      cold<rawToFortran>("rawToFortran"),
                      cold<rawFromFortran>("rawFromFortran"),
                      cold<rawOf>("rawOf"),
                      cold<commTake>("commTake"),
                      cold<groupTake>("groupTake"),
                      cold<opTake>("opTake"),
                      cold<opRelease>("opRelease"),
                      cold<windowDescribe>("windowDescribe"),
                      cold<windowTake>("windowTake"),
                      cold<fileDescribe>("fileDescribe"),
                      cold<fileTake>("fileTake"),
                      cold<fileSeek>("fileSeek"),
                      cold<infoMake>("infoMake"),
                      cold<infoFree>("infoFree"),
                      cold<pcontrol>("pcontrol")};

}  // namespace
}  // namespace tsmpi
