// "unsigned-extremes": MPICH compares unsigned integers as signed. The fault is in code that is the same on every host,
// so a trial on one rank gives every rank the same answer.
#include <algorithm>
#include <cstdint>

#include "faults.h"
#include "optional.h"

namespace tsmpi {
namespace {

template <class T, bool Greatest, class Count>
void combine(void* input, void* inout, Count* count, MPI_Datatype*) {
  const T* a = static_cast<T*>(input);
  T* b = static_cast<T*>(inout);
  for (Count i = 0, n = *count; i < n; i++) b[i] = Greatest ? std::max(a[i], b[i]) : std::min(a[i], b[i]);
}

struct Replacement {
  MPI_Op op;
  MPI_Datatype type;
  MPI_Op sound;
};

template <class T, bool Greatest>
Replacement tryOut(MPI_Datatype type) {
  const MPI_Op op = Greatest ? MPI_MAX : MPI_MIN;
  Replacement result{op, type, op};
  const T huge = static_cast<T>(-1);
  T got = 1;
  if (MPI_Reduce_local(&huge, &got, 1, type, op) == MPI_SUCCESS && got != (Greatest ? huge : 1)) {
    // If creating fails, the null operation makes the reduction fail too.
    result.sound = MPI_OP_NULL;
    if (OPTIONAL("MPI_Op_create_c", combine<T, Greatest, MPI_Count>, 1, &result.sound) != MPI_SUCCESS)
      MPI_Op_create(combine<T, Greatest, int>, 1, &result.sound);
  }
  return result;
}

}  // namespace

MPI_Op replaceIfFaulty(MPI_Op op, MPI_Datatype type) {
  static const Replacement tried[] = {tryOut<uint8_t, false>(MPI_UINT8_T),   tryOut<uint8_t, true>(MPI_UINT8_T),
                                      tryOut<uint16_t, false>(MPI_UINT16_T), tryOut<uint16_t, true>(MPI_UINT16_T),
                                      tryOut<uint32_t, false>(MPI_UINT32_T), tryOut<uint32_t, true>(MPI_UINT32_T),
                                      tryOut<uint64_t, false>(MPI_UINT64_T), tryOut<uint64_t, true>(MPI_UINT64_T)};
  for (const Replacement& entry : tried) {
    if (entry.op == op && entry.type == type) return entry.sound;
  }
  return op;
}

}  // namespace tsmpi
