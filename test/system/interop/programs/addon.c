// A small addon that stands for a native library: it takes tsmpi's objects, returns some, and can start and end MPI.
#include <stdlib.h>
#include <tsmpi.h>

#define FUNCTION(name)                                            \
  static napi_value name##_with(napi_env, napi_value*);           \
  static napi_value name(napi_env env, napi_callback_info info) { \
    napi_value args[3];                                           \
    size_t count = 3;                                             \
    napi_get_cb_info(env, info, &count, args, NULL, NULL);        \
    return name##_with(env, args);                                \
  }                                                               \
  static napi_value name##_with(napi_env env __attribute__((unused)), napi_value* args __attribute__((unused)))
#define TRY(call) \
  if ((call) != napi_ok) return NULL

static napi_value number(napi_env env, double value) {
  napi_value result;
  napi_create_double(env, value, &result);
  return result;
}

// (comm, op)
FUNCTION(reduceRanks) {
  MPI_Comm comm;
  MPI_Op op;
  TRY(tsmpi_get_comm(env, args[0], &comm));
  TRY(tsmpi_get_op(env, args[1], &op));
  int32_t value;
  MPI_Comm_rank(comm, &value);
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT32_T, op, comm);
  return number(env, value);
}

// (comm). From rank 1.
FUNCTION(receiveInt) {
  MPI_Comm comm;
  TRY(tsmpi_get_comm(env, args[0], &comm));
  int value;
  MPI_Recv(&value, 1, MPI_INT, 1, 0, comm, MPI_STATUS_IGNORE);
  return number(env, value);
}

// (window, file). The ranks of the one and the bytes of the other, as one number.
FUNCTION(measure) {
  MPI_Win window;
  MPI_File file;
  TRY(tsmpi_get_win(env, args[0], &window));
  TRY(tsmpi_get_file(env, args[1], &file));
  MPI_Group group;
  MPI_Offset bytes;
  int size;
  MPI_Win_get_group(window, &group);
  MPI_Group_size(group, &size);
  MPI_Group_free(&group);
  MPI_File_get_size(file, &bytes);
  return number(env, 1000.0 * size + (double)bytes);
}

// (window)
FUNCTION(fence) {
  MPI_Win window;
  TRY(tsmpi_get_win(env, args[0], &window));
  return number(env, MPI_Win_fence(0, window));
}

// (window)
FUNCTION(flush) {
  MPI_Win window;
  TRY(tsmpi_get_win(env, args[0], &window));
  return number(env, MPI_Win_flush_all(window));
}

// (comm, group). Undefined outside the group.
FUNCTION(create) {
  MPI_Comm comm, made;
  MPI_Group group;
  napi_value result;
  TRY(tsmpi_get_comm(env, args[0], &comm));
  TRY(tsmpi_get_group(env, args[1], &group));
  MPI_Comm_create(comm, group, &made);
  TRY(tsmpi_create_comm(env, made, true, &result));
  return result;
}

static MPI_Datatype pair_type;

// (element)
FUNCTION(pairOf) {
  MPI_Datatype element;
  napi_value result;
  TRY(tsmpi_get_datatype(env, args[0], &element));
  MPI_Type_contiguous(2, element, &pair_type);
  TRY(tsmpi_create_datatype(env, pair_type, true, &result));
  return result;
}

// Each pair is some digits, and ten to the power of how many. As in PETSc, it knows its datatype by the handle.
static void append(void* input, void* inout, int* count, MPI_Datatype* type) {
  if (*type != pair_type) abort();
  int32_t *a = (int32_t*)input, *b = (int32_t*)inout;
  for (int i = 0; i < 2 * *count; i += 2) {
    b[i] += a[i] * b[i + 1];
    b[i + 1] *= a[i + 1];
  }
}

FUNCTION(appending) {
  MPI_Op op;
  napi_value result;
  MPI_Op_create(append, 0, &op);
  TRY(tsmpi_create_op(env, op, true, &result));
  return result;
}

FUNCTION(start) { return number(env, MPI_Init(NULL, NULL)); }

// Sums the ranks, so MPI must still run, and then finalizes. Gives -1 if errors are no longer fatal.
FUNCTION(finish) {
  int value;
  MPI_Errhandler handler;
  MPI_Comm_get_errhandler(MPI_COMM_WORLD, &handler);
  const bool fatal = handler == MPI_ERRORS_ARE_FATAL;
  MPI_Errhandler_free(&handler);
  MPI_Comm_rank(MPI_COMM_WORLD, &value);
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
  MPI_Finalize();
  return number(env, fatal ? value : -1);
}

static void finish_now(void) {
  int finalized;
  MPI_Finalized(&finalized);
  if (finalized) abort();
  MPI_Finalize();
}

FUNCTION(finishAtExit) { return number(env, atexit(finish_now)); }

#define EXPORT(name) \
  { #name, NULL, name, NULL, NULL, NULL, napi_enumerable, NULL }

NAPI_MODULE_INIT() {
  const napi_property_descriptor all[] = {
      EXPORT(reduceRanks), EXPORT(receiveInt), EXPORT(measure), EXPORT(fence),  EXPORT(flush),       EXPORT(create),
      EXPORT(pairOf),      EXPORT(appending),  EXPORT(start),   EXPORT(finish), EXPORT(finishAtExit)};
  napi_define_properties(env, exports, sizeof all / sizeof *all, all);
  return exports;
}
