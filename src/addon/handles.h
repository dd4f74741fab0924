// The MPI objects that handles stand for. Each frees its MPI handle when its last user lets go.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>

#include "failure.h"

namespace tsmpi {

enum class Phase { Unstarted, Running, Finalized };
inline std::atomic<Phase> phase{Phase::Unstarted};

template <class Handle, int (*Free)(Handle*)>
struct Owned {
  Handle handle;
  bool owned;

  Owned(Handle handle, bool owned) : handle(handle), owned(owned) {}
  Owned(const Owned&) = delete;
  ~Owned() {
    if (owned && phase == Phase::Running) Free(&handle);
  }
};

// Handles of different kinds are all `int` in some libraries, so each kind is a type of its own.
struct Comm : Owned<MPI_Comm, MPI_Comm_free> {
  using Owned::Owned;
  // See commFor() in faults/collectives.h.
  std::unique_ptr<Comm> twin;
};

struct Group : Owned<MPI_Group, MPI_Group_free> {
  using Owned::Owned;
};

struct Info : Owned<MPI_Info, MPI_Info_free> {
  using Owned::Owned;
};

struct Type : Owned<MPI_Datatype, MPI_Type_free> {
  MPI_Count size = 0, lower = 0, extent = 0, trueLower = 0, trueExtent = 0;
  // The extent, if items start at their origin and lie back to back. Otherwise 0.
  double plainSize = 0;
  // Where `handle` is a stand-in with other bounds: the type to build others from.
  std::unique_ptr<Type> asMade;

  Type(MPI_Datatype type, bool owned) : Owned(type, owned) {
    if (owned) check(MPI_Type_commit(&handle));
    check(MPI_Type_size_x(handle, &size));
    check(MPI_Type_get_extent_x(handle, &lower, &extent));
    check(MPI_Type_get_true_extent_x(handle, &trueLower, &trueExtent));
    // Libraries disagree on the true bounds of a type with no data.
    if (size == 0) trueLower = trueExtent = 0;
    if (trueLower == 0 && trueExtent == extent) plainSize = static_cast<double>(extent);
  }
};

struct Message {
  MPI_Message handle;
  std::shared_ptr<Comm> comm;
};

inline int toMpiRank(int rank) {
  if (rank >= 0) return rank;
  return rank == ANY_SOURCE ? MPI_ANY_SOURCE : rank == ROOT ? MPI_ROOT : MPI_PROC_NULL;
}

inline int fromMpiRank(int rank) {
  if (rank >= 0) return rank;
  return rank == MPI_UNDEFINED ? UNDEFINED : rank == MPI_ANY_SOURCE ? ANY_SOURCE : PROC_NULL;
}

inline int toMpiTag(int tag) { return tag >= 0 ? tag : MPI_ANY_TAG; }
inline int fromMpiTag(int tag) { return tag >= 0 ? tag : ANY_TAG; }

}  // namespace tsmpi
