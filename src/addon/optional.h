// Calls to the functions that came after MPI-3.1, which the header or the loaded library may lack.
#pragma once

#include <climits>

#include "shim.h"

namespace tsmpi {

// Calls what tsmpi_find() gave. There is no prototype to convert the arguments, so each must have exactly the type that
// the standard gives it: a count of a `_c` function is an MPI_Count.
template <class... Arguments>
int callFound(void* function, Arguments... arguments) {
  return function ? reinterpret_cast<int (*)(Arguments...)>(function)(arguments...) : MPI_ERR_UNSUPPORTED_OPERATION;
}

// Whether a call needs its large-count form. MPI-4.0 §19.2.
template <class... Counts>
bool anyLarge(Counts... counts) {
  return ((counts > INT_MAX) || ...);
}

}  // namespace tsmpi

// OPTIONAL("MPI_Pready", partition, request). Each use looks its function up once.
#define OPTIONAL(name, ...)                             \
  tsmpi::callFound(                                     \
      [] {                                              \
        static void* const function = tsmpi_find(name); \
        return function;                                \
      }(),                                              \
      __VA_ARGS__)
