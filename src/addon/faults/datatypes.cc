// "backward-stride": Open MPI takes a stride of -1 byte to mean "the element's extent", and so walks forwards,
// silently.
#include "faults.h"

namespace tsmpi {

// The same blocks, two at a time, and then the odd one.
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

}  // namespace tsmpi
