// Tells JavaScript which library was loaded, and takes its choice of the ways around. All of it works before MPI
// starts.
#include <dlfcn.h>

#include "faults.h"
#include "values.h"

namespace tsmpi {
namespace {

std::vector<std::string> chosen;

// Gives [the library's description of itself, its file].
Napi::Value identifyLibrary(Context&, const Arguments& a) {
  char text[MPI_MAX_LIBRARY_VERSION_STRING + 1] = "";
  int length;
  check(MPI_Get_library_version(text, &length));
  return toArray<std::string>(a.Env(), {text, tsmpi_library_path()});
}

// (names)
Napi::Value setWorkarounds(Context&, const Arguments& a) {
  chosen = toVector<std::string>(a[0], toString);
#define SET(member, name) avoiding.member = std::find(chosen.begin(), chosen.end(), name) != chosen.end();
  TSMPI_FAULTS(SET)
  avoiding.neighborAlltoallw &= tsmpi_find("MPI_Neighbor_alltoallw_c") != nullptr;
  // Node opens an addon, and so libmpi, with local symbols. In a C program they are global.
  if (avoiding.localSymbols) dlopen(tsmpi_library_path(), RTLD_LAZY | RTLD_GLOBAL | RTLD_NOLOAD);
  return {};
}

// For a Worker, which must do as the main thread does.
Napi::Value workarounds(Context&, const Arguments& a) { return toArray(a.Env(), chosen); }

// (index of a predefined operation, type)
Napi::Value miscomputes(Context& context, const Arguments& a) {
  const MPI_Op op = context.ops.at(toInt(a[0]));
  return Napi::Boolean::New(a.Env(), soundOp(op, typeOf(context, a[1])) != op);
}

const Chapter chapter{anytime<identifyLibrary>("identifyLibrary"), anytime<setWorkarounds>("setWorkarounds"),
                      anytime<workarounds>("workarounds"), cold<miscomputes>("miscomputes")};

}  // namespace
}  // namespace tsmpi
