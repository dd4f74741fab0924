// Ways around faults in point-to-point messages.
#pragma once

#include "faults.h"
#include "operation.h"

namespace tsmpi {

// "proc-null-request": a persistent collective that gets the memory of a freed request for MPI_PROC_NULL never starts.
// JavaScript completes the rounds of such a request by itself, so any rank will do in its place.
inline int soundPeer(int form, int peer) {
  return form == PERSISTENT && peer == PROC_NULL && avoiding.procNullRequest ? 0 : toMpiRank(peer);
}

// "partial-element": a library that sees only bytes cannot find an element incomplete.
inline void asBytes(const Context& context, Buffer& into) {
  if (avoiding.partialElement && context.frame[FLAGS] & AS_BYTES)
    into = {into.low ? into.low : into.address, into.high - into.low, MPI_BYTE, into.low, into.high};
}

// "self-truncation": Open MPI overlooks a truncation when it delivers a short message straight from the sender's
// memory. It does not when it has gathered the message from pieces, so this swaps `data` for a copy with a gap after
// its first byte.
inline void splitForSelf(Operation& operation, Buffer& data, MPI_Count itemSize, MPI_Comm comm) {
  const MPI_Count bytes = data.count * itemSize;
  if (!avoiding.selfTruncation || bytes < 2 || bytes > 1024 || operation.form == PERSISTENT) return;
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
