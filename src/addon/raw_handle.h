// MPI's own handles as JavaScript sees them: a BigInt, whether the library makes one an int or a pointer.
#pragma once

#include <type_traits>

#include "values.h"

namespace tsmpi {

template <class Handle>
Napi::Value fromRaw(Napi::Env env, Handle handle) {
  if constexpr (std::is_pointer_v<Handle>)
    return Napi::BigInt::New(env, static_cast<int64_t>(reinterpret_cast<intptr_t>(handle)));
  else
    return Napi::BigInt::New(env, static_cast<int64_t>(handle));
}

template <class Handle>
Handle toRaw(Napi::Value value) {
  bool lossless;
  const int64_t bits = value.As<Napi::BigInt>().Int64Value(&lossless);
  if constexpr (std::is_pointer_v<Handle>)
    return reinterpret_cast<Handle>(static_cast<intptr_t>(bits));
  else
    return static_cast<Handle>(bits);
}

}  // namespace tsmpi
