// The C rank of the job in mixed-languages.spec.js. peer.js and peer.py make the same calls.
#include <complex.h>
#include <mpi.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#define EXPECT(condition)                                              \
  if (!(condition)) {                                                  \
    fprintf(stderr, "peer.c:%d: expected %s\n", __LINE__, #condition); \
    MPI_Abort(MPI_COMM_WORLD, 1);                                      \
  }

typedef struct {
  float weight;
  uint8_t level;
} Mark;

typedef struct {
  bool alive;
  double position[3];
  int16_t kind;
  int64_t id;
  int8_t charge;
  float complex phase;
  Mark marks[2];
  uint16_t flags;
} Particle;

enum { MAX_RANKS = 3, LONG = 5000 };

// Zeroed first, so that the padding can be compared too.
static void fill(Particle* p, int n) {
  memset(p, 0, sizeof *p);
  p->alive = n % 2 == 0;
  for (int i = 0; i < 3; i++) p->position[i] = n + i / 4.0;
  p->kind = (int16_t)(-1 - n);
  p->id = (INT64_C(1) << 60) + n;
  p->charge = (int8_t)(n - 2);
  p->phase = CMPLXF(n, 0.5f);
  for (int i = 0; i < 2; i++) {
    p->marks[i].weight = n + i + 0.5f;
    p->marks[i].level = (uint8_t)(200 + i);
  }
  p->flags = (uint16_t)(65535 - n);
}

static MPI_Datatype struct_type(int count, int* lengths, MPI_Aint* offsets, MPI_Datatype* types, MPI_Aint size) {
  MPI_Datatype fields, padded;
  MPI_Type_create_struct(count, lengths, offsets, types, &fields);
  MPI_Type_create_resized(fields, 0, size, &padded);
  MPI_Type_free(&fields);
  MPI_Type_commit(&padded);
  return padded;
}

static void exchange_records(int rank, int size) {
  MPI_Datatype mark = struct_type(2, (int[]){1, 1}, (MPI_Aint[]){offsetof(Mark, weight), offsetof(Mark, level)},
                                  (MPI_Datatype[]){MPI_FLOAT, MPI_UINT8_T}, sizeof(Mark));
#define AT(field) offsetof(Particle, field)
  MPI_Datatype particle =
      struct_type(8, (int[]){1, 3, 1, 1, 1, 1, 2, 1},
                  (MPI_Aint[]){AT(alive), AT(position), AT(kind), AT(id), AT(charge), AT(phase), AT(marks), AT(flags)},
                  (MPI_Datatype[]){MPI_C_BOOL, MPI_DOUBLE, MPI_INT16_T, MPI_INT64_T, MPI_INT8_T, MPI_C_FLOAT_COMPLEX,
                                   mark, MPI_UINT16_T},
                  sizeof(Particle));
  Particle expected[2 * MAX_RANKS], all[2 * MAX_RANKS];
  for (int n = 0; n < 2 * size; n++) fill(&expected[n], n);
  // Field by field, and then as raw memory, which only the same layout survives.
  for (int raw = 0; raw < 2; raw++) {
    const int count = raw ? 2 * sizeof(Particle) : 2;
    const MPI_Datatype type = raw ? MPI_BYTE : particle;
    memset(all, 0, sizeof all);
    MPI_Allgather(&expected[2 * rank], count, type, all, count, type, MPI_COMM_WORLD);
    EXPECT(memcmp(all, expected, 2 * size * sizeof *all) == 0);
  }
  MPI_Type_free(&particle);
  MPI_Type_free(&mark);
}

static void append(void* input, void* inout, int* count, MPI_Datatype* type) {
  (void)type;
  for (int i = 0; i < *count; i++) {
    int32_t shifted = ((int32_t*)input)[i];
    for (int32_t rest = ((int32_t*)inout)[i]; rest > 0; rest /= 10) shifted *= 10;
    ((int32_t*)inout)[i] += shifted;
  }
}

static void reduce(int rank, int size) {
  static double values[LONG];
  for (int i = 0; i < LONG; i++) values[i] = rank + i;
  MPI_Allreduce(MPI_IN_PLACE, values, LONG, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  for (int i = 0; i < LONG; i++) EXPECT(values[i] == size * i + size * (size - 1) / 2);

  int64_t big = (INT64_C(1) << 60) + rank;
  MPI_Allreduce(MPI_IN_PLACE, &big, 1, MPI_INT64_T, MPI_MAX, MPI_COMM_WORLD);
  EXPECT(big == (INT64_C(1) << 60) + size - 1);

  bool any = rank == 1;
  MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_C_BOOL, MPI_LOR, MPI_COMM_WORLD);
  EXPECT(any);

  struct {
    double value;
    int index;
  } best = {rank == 1 ? 2.5 : 1, rank};
  MPI_Allreduce(MPI_IN_PLACE, &best, 1, MPI_DOUBLE_INT, MPI_MAXLOC, MPI_COMM_WORLD);
  EXPECT(best.value == 2.5 && best.index == 1);

  MPI_Op op;
  MPI_Op_create(append, 0, &op);
  int32_t digits = rank + 1;
  MPI_Allreduce(MPI_IN_PLACE, &digits, 1, MPI_INT32_T, op, MPI_COMM_WORLD);
  EXPECT(digits == (size == 2 ? 12 : 123));
  MPI_Op_free(&op);
}

int main(int argc, char** argv) {
  int rank, size;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  EXPECT(size <= MAX_RANKS);

  const int previous = (rank + size - 1) % size;
  int32_t ring[] = {rank, -7};
  MPI_Sendrecv_replace(ring, 2, MPI_INT32_T, (rank + 1) % size, 4, previous, 4, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  EXPECT(ring[0] == previous && ring[1] == -7);

  float pieces[6], mine[] = {rank, rank, rank};
  MPI_Allgatherv(mine, rank + 1, MPI_FLOAT, pieces, (int[]){1, 2, 3}, (int[]){0, 1, 3}, MPI_FLOAT, MPI_COMM_WORLD);
  EXPECT(memcmp(pieces, (float[]){0, 1, 1, 2, 2, 2}, size * (size + 1) / 2 * sizeof(float)) == 0);

  exchange_records(rank, size);
  reduce(rank, size);
  printf("C is rank %d of %d\n", rank, size);
  return MPI_Finalize();
}
