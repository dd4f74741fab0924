// The arguments of a collective, as MPI takes them.
#pragma once

#include "operation.h"
#include "optional.h"

namespace tsmpi {

// The arrays of a v- or w-collective. MPI reads them until the operation completes.
struct Pieces {
  std::vector<int> counts, displacements;
  std::vector<MPI_Count> wideCounts;
  std::vector<MPI_Aint> wideDisplacements;
  std::vector<MPI_Datatype> types;
  // Only the wide arrays hold them.
  bool large = false;

  // One spare entry, because libraries reject a null array even on a rank with no neighbours.
  explicit Pieces(size_t length)
      : counts(length + 1),
        displacements(length + 1),
        wideCounts(length + 1),
        wideDisplacements(length + 1),
        types(length + 1, MPI_BYTE) {}

  void set(size_t index, MPI_Count count, MPI_Aint displacement) {
    counts[index] = static_cast<int>(wideCounts[index] = count);
    displacements[index] = static_cast<int>(wideDisplacements[index] = displacement);
    large |= anyLarge(count, displacement);
  }

  // `length` pieces of `count` items, back to back.
  static std::shared_ptr<Pieces> even(size_t length, MPI_Count count) {
    auto pieces = std::make_shared<Pieces>(length);
    for (size_t i = 0; i < length; i++) pieces->set(i, count, static_cast<MPI_Aint>(i) * count);
    return pieces;
  }
};

// The send or the receive arguments.
struct Side {
  void* address;
  MPI_Count count;
  MPI_Datatype type;
  const int* counts = nullptr;
  const int* displacements = nullptr;
  const MPI_Count* wideCounts = nullptr;
  const MPI_Aint* wideDisplacements = nullptr;
  const MPI_Datatype* types = nullptr;
  // It needs the large-count form of the call.
  bool large = anyLarge(count);

  void use(const Pieces& pieces) {
    counts = pieces.counts.data();
    displacements = pieces.displacements.data();
    wideCounts = pieces.wideCounts.data();
    wideDisplacements = pieces.wideDisplacements.data();
    types = pieces.types.data();
    large |= pieces.large;
  }

  void use(std::shared_ptr<Pieces> pieces, Operation& holder) {
    use(*pieces);
    holder.keep(std::move(pieces));
  }
};

int callCollective(int kind, int form, const Side& send, const Side& recv, MPI_Op op, int root, MPI_Comm comm,
                   MPI_Request* request);

}  // namespace tsmpi
