// Looking into a datatype that native code made. MPI-3.1 §4.1.13.
#include "faults/faults.h"
#include "optional.h"
#include "raw_handle.h"

namespace tsmpi {
namespace {

// How many arguments of each sort a constructor was given. Only the large-count calls can tell of a type that one of
// their own made.
struct Envelope {
  MPI_Count ints = 0, addresses = 0, counts = 0, types = 0;
  int combiner = 0;

  static bool large() {
    static const bool found = tsmpi_find("MPI_Type_get_envelope_c") != nullptr;
    return found;
  }

  explicit Envelope(MPI_Datatype type) {
    if (large()) {
      check(OPTIONAL("MPI_Type_get_envelope_c", type, &ints, &addresses, &counts, &types, &combiner));
      return;
    }
    int lengths[3];
    check(MPI_Type_get_envelope(type, &lengths[0], &lengths[1], &lengths[2], &combiner));
    ints = lengths[0];
    addresses = lengths[1];
    types = lengths[2];
  }

  // The name of a type that Fortran asks for by its precision. It is predefined, but has none of its own.
  const char* parameterized() const {
    return combiner == MPI_COMBINER_F90_INTEGER   ? "MPI_F90_INTEGER"
           : combiner == MPI_COMBINER_F90_REAL    ? "MPI_F90_REAL"
           : combiner == MPI_COMBINER_F90_COMPLEX ? "MPI_F90_COMPLEX"
                                                  : nullptr;
  }

  bool predefined() const { return combiner == MPI_COMBINER_NAMED || parameterized(); }
};

const char* kindOf(const Envelope& envelope) {
  const std::pair<int, const char*> kinds[] = {{MPI_COMBINER_DUP, "dup"},
                                               {MPI_COMBINER_CONTIGUOUS, "contiguous"},
                                               {MPI_COMBINER_VECTOR, "vector"},
                                               {MPI_COMBINER_HVECTOR, "hvector"},
                                               {MPI_COMBINER_INDEXED, "indexed"},
                                               {MPI_COMBINER_HINDEXED, "hindexed"},
                                               {MPI_COMBINER_INDEXED_BLOCK, "indexedBlock"},
                                               {MPI_COMBINER_HINDEXED_BLOCK, "hindexedBlock"},
                                               {MPI_COMBINER_STRUCT, "struct"},
                                               {MPI_COMBINER_SUBARRAY, "subarray"},
                                               {MPI_COMBINER_DARRAY, "darray"},
                                               {MPI_COMBINER_RESIZED, "resized"}};
  for (const auto& [combiner, kind] : kinds) {
    if (combiner == envelope.combiner) return kind;
  }
  return envelope.predefined() ? "predefined" : "unknown";
}

// The arguments in the order of the constructor's. An order becomes 0 for C and 1 for Fortran, a distribution 0 for
// block, 1 for cyclic and 2 for none, and the default block length 0.
std::vector<double> inOrder(int combiner, const std::vector<int>& ints, const std::vector<MPI_Aint>& addresses,
                            const std::vector<MPI_Count>& counts) {
  std::vector<double> all(ints.begin(), ints.end());
  const bool darray = combiner == MPI_COMBINER_DARRAY, subarray = combiner == MPI_COMBINER_SUBARRAY;
  all.insert(darray ? all.begin() + 3 : subarray ? all.begin() + 1 : all.end(), counts.begin(), counts.end());
  all.insert(all.end(), addresses.begin(), addresses.end());
  if (darray || subarray) all.back() = all.back() == MPI_ORDER_FORTRAN;
  for (int i = 0, dimensions = darray ? ints[2] : 0; i < dimensions; i++) {
    double &how = all[3 + dimensions + i], &length = all[3 + 2 * dimensions + i];
    if (how == MPI_DISTRIBUTE_NONE || length == MPI_DISTRIBUTE_DFLT_DARG) length = 0;
    how = how == MPI_DISTRIBUTE_BLOCK ? 0 : how == MPI_DISTRIBUTE_CYCLIC ? 1 : 2;
  }
  return all;
}

// (raw). Gives its kind, name, numbers and parts. The parts are raw handles, each for typeDrop.
Napi::Value typeContents(Context&, const Arguments& a) {
  const auto type = toRaw<MPI_Datatype>(a[0]);
  const Envelope envelope(type);
  auto contents = Napi::Object::New(a.Env());
  char name[MPI_MAX_OBJECT_NAME + 1] = "";
  int length;
  check(MPI_Type_get_name(type, name, &length));
  contents["name"] = envelope.parameterized() ? envelope.parameterized() : name;
  contents["kind"] = kindOf(envelope);
  if (envelope.predefined()) return contents;

  // Libraries reject a null array even where its length is 0.
  std::vector<int> ints(envelope.ints + 1);
  std::vector<MPI_Aint> addresses(envelope.addresses + 1);
  std::vector<MPI_Count> counts(envelope.counts + 1);
  std::vector<MPI_Datatype> types(envelope.types + 1);
  check(Envelope::large()
            ? OPTIONAL("MPI_Type_get_contents_c", type, envelope.ints, envelope.addresses, envelope.counts,
                       envelope.types, ints.data(), addresses.data(), counts.data(), types.data())
            : MPI_Type_get_contents(type, static_cast<int>(envelope.ints), static_cast<int>(envelope.addresses),
                                    static_cast<int>(envelope.types), ints.data(), addresses.data(), types.data()));
  ints.pop_back();
  addresses.pop_back();
  counts.pop_back();
  types.pop_back();
  contents["numbers"] = toArray(a.Env(), inOrder(envelope.combiner, ints, addresses, counts));
  std::vector<Napi::Value> parts;
  for (const MPI_Datatype part : types) parts.push_back(fromRaw(a.Env(), part));
  contents["parts"] = toArray(a.Env(), parts);
  return contents;
}

// (raw). Frees it, unless it is predefined.
Napi::Value typeDrop(Context&, const Arguments& a) {
  auto type = toRaw<MPI_Datatype>(a[0]);
  if (!Envelope(type).predefined()) check(MPI_Type_free(&type));
  return {};
}

// (raw). Gives [lower bound, extent].
Napi::Value typeBounds(Context&, const Arguments& a) {
  MPI_Count lower, extent;
  check(MPI_Type_get_extent_x(toRaw<MPI_Datatype>(a[0]), &lower, &extent));
  return toArray<double>(a.Env(), {static_cast<double>(lower), static_cast<double>(extent)});
}

// (raw, own). Gives what a constructor gives.
Napi::Value typeTake(Context& context, const Arguments& a) {
  auto handle = toRaw<MPI_Datatype>(a[0]);
  const bool derived = !Envelope(handle).predefined();
  if (derived) check(MPI_Type_commit(&handle));
  const auto type = std::make_shared<Type>(handle, false);
  type->owned = derived && toBool(a[1]);
  return adoptType(context, type);
}

const Chapter chapter{cold<typeContents>("typeContents"), cold<typeDrop>("typeDrop"), cold<typeBounds>("typeBounds"),
                      cold<typeTake>("typeTake")};

}  // namespace
}  // namespace tsmpi
