// Makes the library notice when a message from a rank to itself is too long for its receive.
#pragma once

#include "operation.h"

namespace tsmpi {

// Open MPI overlooks a truncation when it delivers a short message straight from the sender's memory. It does not when
// it has gathered the message from pieces, so this swaps `data` for a copy with a gap after its first byte.
inline void splitForSelf(Operation& operation, Buffer& data, MPI_Count itemSize, MPI_Comm comm) {
  const MPI_Count bytes = data.count * itemSize;
  if (bytes < 2 || bytes > tsmpi_hides_truncation_up_to || operation.form == PERSISTENT) return;
  const auto copy = std::make_shared<std::vector<char>>(bytes + 1);
  int packed = 0;
  check(MPI_Pack(data.address, static_cast<int>(data.count), data.type, copy->data() + 1, static_cast<int>(bytes),
                 &packed, comm));
  (*copy)[0] = (*copy)[1];
  const int lengths[] = {1, packed - 1}, offsets[] = {0, 2};
  MPI_Datatype pieces;
  check(MPI_Type_indexed(2, lengths, offsets, MPI_PACKED, &pieces));
  const auto type = std::make_shared<Type>(pieces, true);
  operation.keep(type);
  operation.keep(copy);
  data = {copy->data(), 1, type->handle, nullptr, nullptr};
}

}  // namespace tsmpi
