// The addon's entry point, run once for each thread that loads it.
#include "exports.h"

NAPI_MODULE_INIT() {
  // Never deleted: MPI may outlive the thread, and still use what the context holds for its requests.
  auto* context = new tsmpi::Context();
  context->env = env;
  for (const tsmpi::Export& entry : tsmpi::Chapter::all()) {
    napi_value function;
    napi_create_function(env, entry.name, NAPI_AUTO_LENGTH, entry.callback, context, &function);
    napi_set_named_property(env, exports, entry.name, function);
  }
  return exports;
}
