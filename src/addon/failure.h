// How a call fails: with MPI's error code, or with one of the refusals in the frame's layout.
#pragma once

#include "layout.h"
#include "shim.h"

namespace tsmpi {

using namespace layout;

struct Failure {
  int code;
};

[[noreturn, gnu::cold, gnu::noinline]] inline void fail(int code) { throw Failure{code}; }

inline void check(int code) {
  if (code != MPI_SUCCESS) fail(code);
}

}  // namespace tsmpi
