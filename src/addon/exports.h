// How a C++ function becomes a function of the addon. A failure leaves its code in the frame; nothing is thrown into
// JavaScript, which words the error itself.
#pragma once

#include <napi.h>

#include <initializer_list>

#include "context.h"

namespace tsmpi {

struct Export {
  const char* name;
  napi_callback callback;
};

// Each source file lists its exports in one static Chapter.
struct Chapter {
  Chapter(std::initializer_list<Export> exports) { all().insert(all().end(), exports); }

  static std::vector<Export>& all() {
    static std::vector<Export> exports;
    return exports;
  }
};

// Admits one call into MPI.
class Admission {
 public:
  explicit Admission(Context& context) : context_(context) {
    if (context.inClosure) fail(REFUSED_IN_CLOSURE);
    // Finalizing sets the phase and then reads `busy`, so one side always sees the other.
    if (context.worker) context.busy = true;
    if (phase != Phase::Running || (context.worker && workersShutOut)) {
      context.busy = false;
      fail(REFUSED_FINALIZED);
    }
  }
  ~Admission() {
    if (context_.worker) context_.busy = false;
  }

 private:
  Context& context_;
};

template <class Body>
napi_value reportFailures(Context& context, Body body) {
  int code = MPI_SUCCESS;
  napi_value result = nullptr;
  try {
    result = body();
  } catch (const Failure& failure) {
    code = failure.code;
  } catch (const Napi::Error& error) {
    napi_throw(context.env, error.Value());
  } catch (const std::exception&) {
    code = MPI_ERR_NO_MEM;
  }
  if (context.frame) context.frame[CODE] = code;
  return result;
}

using Arguments = Napi::CallbackInfo;
using HotFunction = void(Context&, const napi_value*);
using ColdFunction = Napi::Value(Context&, const Arguments&);

// A call on the fast path: `Count` buffers as arguments, everything else in the frame.
template <HotFunction Function, size_t Count>
Export hot(const char* name) {
  return {name, [](napi_env env, napi_callback_info info) {
            napi_value arguments[Count + 1];
            size_t count = Count;
            void* data;
            napi_get_cb_info(env, info, &count, arguments, nullptr, &data);
            Context& context = *static_cast<Context*>(data);
            return reportFailures(context, [&]() -> napi_value {
              Admission admission(context);
              Function(context, arguments);
              return nullptr;
            });
          }};
}

// A call that is allowed whether or not MPI is running.
template <ColdFunction Function>
Export anytime(const char* name) {
  return {name, [](napi_env env, napi_callback_info info) {
            const Arguments arguments(env, info);
            Context& context = *static_cast<Context*>(arguments.Data());
            return reportFailures(context, [&]() -> napi_value { return Function(context, arguments); });
          }};
}

template <ColdFunction Function>
Napi::Value admitted(Context& context, const Arguments& arguments) {
  Admission admission(context);
  return Function(context, arguments);
}

// A call whose cost does not matter: ordinary arguments and an ordinary result.
template <ColdFunction Function>
Export cold(const char* name) {
  return anytime<admitted<Function>>(name);
}

}  // namespace tsmpi
