// The library's control and performance variables. MPI-3.1 §14.3. These calls return their own kind of error code, and
// a variable that cannot be read is no failure, so each gives undefined or a word instead.
#include <cstring>
#include <limits>
#include <mutex>

#include "values.h"

namespace tsmpi {
namespace {

constexpr int kTextLength = 4096;
std::mutex oneAtATime;

// It is never ended: not every library survives that, or starting it again.
MPI_T_pvar_session session() {
  static const MPI_T_pvar_session made = [] {
    int level, provided;
    MPI_T_pvar_session fresh;
    // A library may take the level given here for that of MPI itself.
    check(MPI_Query_thread(&level));
    if (MPI_T_init_thread(level, &provided) != MPI_SUCCESS || MPI_T_pvar_session_create(&fresh) != MPI_SUCCESS)
      fail(MPI_ERR_UNSUPPORTED_OPERATION);
    return fresh;
  }();
  return made;
}

// Calls `use` with a value of the C type that `type` stands for, and tells whether there is one.
template <class Use>
bool withNumberType(MPI_Datatype type, Use use) {
  if (type == MPI_INT || type == MPI_INT32_T) return use(int{}), true;
  if (type == MPI_UNSIGNED || type == MPI_UINT32_T) return use(unsigned{}), true;
  if (type == MPI_UNSIGNED_LONG) return use(0UL), true;
  if (type == MPI_UNSIGNED_LONG_LONG || type == MPI_UINT64_T) return use(0ULL), true;
  if (type == MPI_COUNT || type == MPI_INT64_T) return use(0LL), true;
  if (type == MPI_DOUBLE) return use(double{}), true;
  if (type == MPI_C_BOOL) return use(bool{}), true;
  return false;
}

// Room for `count` items of any of those types. A library may copy a whole string, whatever length it stated.
std::vector<uint64_t> roomFor(int count) { return std::vector<uint64_t>(count + (1 << 14)); }

Napi::Value valueOf(Napi::Env env, MPI_Datatype type, const void* data, int count) {
  if (type == MPI_CHAR) return Napi::String::New(env, static_cast<const char*>(data));
  std::vector<double> numbers(count);
  const bool known = withNumberType(type, [&](auto item) {
    for (int i = 0; i < count; i++) {
      std::memcpy(&item, static_cast<const char*>(data) + i * sizeof item, sizeof item);
      numbers[i] = static_cast<double>(item);
    }
  });
  return !known ? env.Undefined() : count == 1 ? Napi::Value::From(env, numbers[0]) : toArray(env, numbers);
}

struct Variable {
  char name[kTextLength] = "", description[kTextLength] = "";
  MPI_Datatype type;
  int binding = 0, scope = MPI_T_SCOPE_READONLY, continuous = 0;
  bool valid;

  Variable(bool control, int index) {
    int nameLength = kTextLength, textLength = kTextLength, verbosity, kind, readOnly, atomic;
    MPI_T_enum names;
    valid = (control ? MPI_T_cvar_get_info(index, name, &nameLength, &verbosity, &type, &names, description,
                                           &textLength, &binding, &scope)
                     : MPI_T_pvar_get_info(index, name, &nameLength, &verbosity, &kind, &type, &names, description,
                                           &textLength, &binding, &readOnly, &continuous, &atomic)) == MPI_SUCCESS;
  }
};

// (control). Gives [index, name, description, whether it may be written] for each that is bound to no object.
Napi::Value listVariables(Context&, const Arguments& a) {
  const std::lock_guard lock(oneAtATime);
  session();
  const bool control = toBool(a[0]);
  int count = 0;
  (control ? MPI_T_cvar_get_num : MPI_T_pvar_get_num)(&count);
  std::vector<Napi::Value> list;
  const Napi::Env env = a.Env();
  for (int i = 0; i < count; i++) {
    const Variable variable(control, i);
    if (!variable.valid || variable.binding != MPI_T_BIND_NO_OBJECT) continue;
    const bool writable = variable.scope != MPI_T_SCOPE_CONSTANT && variable.scope != MPI_T_SCOPE_READONLY;
    list.push_back(
        toArray<Napi::Value>(env, {number(a, i), Napi::String::New(env, variable.name),
                                   Napi::String::New(env, variable.description), Napi::Boolean::New(env, writable)}));
  }
  return toArray(env, list);
}

// (index)
Napi::Value readControl(Context&, const Arguments& a) {
  const std::lock_guard lock(oneAtATime);
  const Variable variable(true, toInt(a[0]));
  MPI_T_cvar_handle handle;
  int count = 0;
  if (!variable.valid || MPI_T_cvar_handle_alloc(toInt(a[0]), nullptr, &handle, &count) != MPI_SUCCESS) return {};
  auto room = roomFor(count);
  const int code = MPI_T_cvar_read(handle, room.data());
  MPI_T_cvar_handle_free(&handle);
  return code == MPI_SUCCESS ? valueOf(a.Env(), variable.type, room.data(), count) : Napi::Value();
}

// (index, a string or a list of numbers). Gives "set", "unfit" or "refused".
Napi::Value writeControl(Context&, const Arguments& a) {
  const std::lock_guard lock(oneAtATime);
  const Variable variable(true, toInt(a[0]));
  MPI_T_cvar_handle handle;
  int count = 0;
  if (!variable.valid || MPI_T_cvar_handle_alloc(toInt(a[0]), nullptr, &handle, &count) != MPI_SUCCESS)
    return Napi::String::New(a.Env(), "refused");
  auto room = roomFor(count);
  char* data = reinterpret_cast<char*>(room.data());
  bool fits = false;
  if (a[1].IsString()) {
    const std::string text = toString(a[1]);
    fits = variable.type == MPI_CHAR && text.size() < static_cast<size_t>(count);
    if (fits) text.copy(data, text.size());
  } else {
    const auto numbers = toVector<double>(a[1], [](Napi::Value item) { return item.ToNumber().DoubleValue(); });
    withNumberType(variable.type, [&](auto item) {
      using Limits = std::numeric_limits<decltype(item)>;
      fits = numbers.size() == static_cast<size_t>(count);
      for (int i = 0; fits && i < count; i++) {
        fits =
            numbers[i] >= static_cast<double>(Limits::lowest()) && numbers[i] < static_cast<double>(Limits::max()) + 1;
        if (fits) item = static_cast<decltype(item)>(numbers[i]);
        fits = fits && static_cast<double>(item) == numbers[i];
        std::memcpy(data + i * sizeof item, &item, sizeof item);
      }
    });
  }
  const char* outcome = !fits ? "unfit" : MPI_T_cvar_write(handle, data) == MPI_SUCCESS ? "set" : "refused";
  MPI_T_cvar_handle_free(&handle);
  return Napi::String::New(a.Env(), outcome);
}

// (index). A counter or a timer runs from its first reading.
Napi::Value readPerformance(Context&, const Arguments& a) {
  const std::lock_guard lock(oneAtATime);
  static std::unordered_map<int, std::pair<MPI_T_pvar_handle, int>> started;
  const int index = toInt(a[0]);
  const Variable variable(false, index);
  if (!variable.valid) return {};
  if (!started.count(index)) {
    MPI_T_pvar_handle handle;
    int count = 0;
    if (MPI_T_pvar_handle_alloc(session(), index, nullptr, &handle, &count) != MPI_SUCCESS) return {};
    if (!variable.continuous) MPI_T_pvar_start(session(), handle);
    started[index] = {handle, count};
  }
  const auto [handle, count] = started[index];
  auto room = roomFor(count);
  if (MPI_T_pvar_read(session(), handle, room.data()) != MPI_SUCCESS) return {};
  return valueOf(a.Env(), variable.type, room.data(), count);
}

const Chapter chapter{cold<listVariables>("listVariables"), cold<readControl>("readControl"),
                      cold<writeControl>("writeControl"), cold<readPerformance>("readPerformance")};

}  // namespace
}  // namespace tsmpi
