// Ways around faults in datatypes.
#include "faults.h"
#include "handles.h"

namespace tsmpi {

// Open MPI takes a stride of -1 byte to mean "the element's extent", and so walks forwards, silently. This makes the
// same blocks, two at a time, and then the odd one.
static int backwardsInTwos(int count, int length, MPI_Datatype type, MPI_Datatype* made) {
  const MPI_Aint both[] = {0, -1};
  MPI_Datatype two, twos;
  int code = MPI_Type_create_hindexed_block(2, length, both, type, &two);
  if (code != MPI_SUCCESS) return code;
  code = MPI_Type_create_hvector(count / 2, 1, -2, two, &twos);
  MPI_Type_free(&two);
  if (code != MPI_SUCCESS) return code;

  const int lengths[] = {1, length};
  const MPI_Aint offsets[] = {0, 1 - MPI_Aint{count}};
  const MPI_Datatype types[] = {twos, type};
  code = MPI_Type_create_struct(1 + count % 2, lengths, offsets, types, made);
  MPI_Type_free(&twos);
  return code;
}

int soundHvector(int count, int length, MPI_Aint stride, MPI_Datatype type, MPI_Datatype* made) {
  if (avoiding.backwardStride && stride == -1 && count > 1) return backwardsInTwos(count, length, type, made);
  return MPI_Type_create_hvector(count, length, stride, type, made);
}

void avoidShiftedItems(Type& type) {
  if (!avoiding.shiftedItems || type.lower != 0 || type.trueLower == 0 || type.size != type.extent) return;
  MPI_Datatype copy;
  check(MPI_Type_create_resized(type.handle, type.trueLower, type.extent, &copy));
  type.asMade = std::make_unique<Type>(copy, true);
  std::swap(type.handle, type.asMade->handle);
  std::swap(type.owned, type.asMade->owned);
}

}  // namespace tsmpi
