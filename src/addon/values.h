// Converts the arguments and results of cold calls.
#pragma once

#include <string>

#include "exports.h"

namespace tsmpi {

inline int toInt(Napi::Value value) { return value.As<Napi::Number>().Int32Value(); }
inline int64_t toInt64(Napi::Value value) { return value.As<Napi::Number>().Int64Value(); }
inline bool toBool(Napi::Value value) { return value.As<Napi::Boolean>().Value(); }
inline std::string toString(Napi::Value value) { return value.As<Napi::String>().Utf8Value(); }

// The result never has a null data(): libraries reject a null array even where its length is 0.
template <class T, class Convert>
std::vector<T> toVector(Napi::Value value, Convert convert) {
  const auto array = value.As<Napi::Array>();
  std::vector<T> items;
  items.reserve(array.Length() + 1);
  for (uint32_t i = 0; i < array.Length(); i++) items.push_back(convert(array.Get(i)));
  return items;
}

inline std::vector<int> toInts(Napi::Value value) { return toVector<int>(value, toInt); }

// From a flat list of keys and values. An empty list gives MPI_INFO_NULL, unless `always` is set.
std::unique_ptr<Info> toInfo(Napi::Value entries, bool always = false);
// To a flat list of keys and values.
Napi::Value fromInfo(Napi::Env env, MPI_Info info);

template <class T>
Napi::Value number(const Arguments& arguments, T value) {
  return Napi::Number::New(arguments.Env(), static_cast<double>(value));
}

template <class T>
Napi::Array toArray(Napi::Env env, const std::vector<T>& items) {
  auto array = Napi::Array::New(env, items.size());
  for (uint32_t i = 0; i < items.size(); i++) array.Set(i, items[i]);
  return array;
}

inline MPI_Comm commOf(Context& context, Napi::Value handle) { return context.comms[toInt(handle)].handle; }
inline MPI_Group groupOf(Context& context, Napi::Value handle) { return context.groups[toInt(handle)].handle; }
inline MPI_Datatype typeOf(Context& context, Napi::Value handle) {
  const Type& type = context.types[toInt(handle)];
  return type.asMade ? type.asMade->handle : type.handle;
}

inline Napi::Value comparison(const Arguments& arguments, int result) {
  return Napi::String::New(arguments.Env(), result == MPI_IDENT       ? "identical"
                                            : result == MPI_CONGRUENT ? "congruent"
                                            : result == MPI_SIMILAR   ? "similar"
                                                                      : "unequal");
}

// Give a new MPI object its handle. MPI_COMM_NULL becomes undefined.
Napi::Value adoptComm(Context& context, MPI_Comm comm);
Napi::Value adoptGroup(Context& context, MPI_Group group);
// Gives [handle, size, lower bound, extent, true lower bound, true extent].
Napi::Value adoptType(Context& context, const std::shared_ptr<Type>& type);

}  // namespace tsmpi
