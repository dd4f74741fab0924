// Stands in for predefined reductions that the library gets wrong. Open MPI's AVX sums of 8 and 16 bits saturate where
// its scalar ones wrap, and MPICH compares unsigned integers as signed. Which releases and processors are affected is
// not recorded anywhere, so each suspect is tried once, on this rank alone.
#include <pthread.h>
#include <stdint.h>
#include <string.h>

#include "shim.h"

#define COMBINE(name, T, expression)                                           \
  static void name(void* input, void* inout, int* count, MPI_Datatype* type) { \
    (void)type;                                                                \
    const T* restrict a = input;                                               \
    T* restrict b = inout;                                                     \
    for (int i = 0, n = *count; i < n; i++) b[i] = (T)(expression);            \
  }
#define EXTREMES(bits)                                          \
  COMBINE(min##bits, uint##bits##_t, a[i] < b[i] ? a[i] : b[i]) \
  COMBINE(max##bits, uint##bits##_t, a[i] > b[i] ? a[i] : b[i])

// A sum that wraps has the same bits, signed or not.
COMBINE(sum8, uint8_t, a[i] + b[i])
COMBINE(sum16, uint16_t, a[i] + b[i])
EXTREMES(8)
EXTREMES(16)
EXTREMES(32)
EXTREMES(64)

typedef struct {
  MPI_Op op;
  MPI_Datatype type;
  MPI_User_function* combine;
  MPI_Op replacement;
} Suspect;

enum { SUSPECTS = 12, SAMPLE_WORDS = 33 };
static Suspect faulty[SUSPECTS];
static int faulty_count = 0;

// The sample fills the widest vector registers several times and leaves a remainder.
static bool is_faulty(Suspect suspect) {
  uint64_t input[SAMPLE_WORDS], expected[SAMPLE_WORDS], got[SAMPLE_WORDS];
  for (uint64_t i = 0; i < SAMPLE_WORDS; i++) {
    input[i] = (i + 1) * 0x9e3779b97f4a7c15u;
    expected[i] = got[i] = (i + 1) * 0xc2b2ae3d27d4eb4fu;
  }
  int size = 1;
  MPI_Type_size(suspect.type, &size);
  int count = (int)sizeof input / size;
  // Read through a volatile pointer, so that the call cannot be inlined: it sees the words as a narrower type.
  MPI_User_function* volatile combine = suspect.combine;
  combine(input, expected, &count, &suspect.type);
  return MPI_Reduce_local(input, got, count, suspect.type, suspect.op) == MPI_SUCCESS &&
         memcmp(got, expected, sizeof got) != 0;
}

static void try_suspects(void) {
#define SUSPECT(op, type, combine) {op, type, combine, MPI_OP_NULL}
  Suspect suspects[SUSPECTS] = {
      SUSPECT(MPI_SUM, MPI_INT8_T, sum8),    SUSPECT(MPI_SUM, MPI_UINT8_T, sum8),
      SUSPECT(MPI_SUM, MPI_INT16_T, sum16),  SUSPECT(MPI_SUM, MPI_UINT16_T, sum16),
      SUSPECT(MPI_MIN, MPI_UINT8_T, min8),   SUSPECT(MPI_MAX, MPI_UINT8_T, max8),
      SUSPECT(MPI_MIN, MPI_UINT16_T, min16), SUSPECT(MPI_MAX, MPI_UINT16_T, max16),
      SUSPECT(MPI_MIN, MPI_UINT32_T, min32), SUSPECT(MPI_MAX, MPI_UINT32_T, max32),
      SUSPECT(MPI_MIN, MPI_UINT64_T, min64), SUSPECT(MPI_MAX, MPI_UINT64_T, max64),
  };
  for (int i = 0; i < SUSPECTS; i++) {
    if (!is_faulty(suspects[i])) continue;
    // If this fails, the null operation makes the reduction fail too.
    MPI_Op_create(suspects[i].combine, 1, &suspects[i].replacement);
    faulty[faulty_count++] = suspects[i];
  }
}

MPI_Op tsmpi_sound_op(MPI_Op op, MPI_Datatype type) {
  if (type == MPI_DOUBLE) return op;
  static pthread_once_t tried = PTHREAD_ONCE_INIT;
  pthread_once(&tried, try_suspects);
  for (int i = 0; i < faulty_count; i++) {
    if (faulty[i].type == type && faulty[i].op == op) return faulty[i].replacement;
  }
  return op;
}
