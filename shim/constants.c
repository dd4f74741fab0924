// MPI's predefined handles and error classes, by name. Some libraries make them addresses of globals, or values that
// are not constant expressions, so the look-ups are code rather than tables.
#include <string.h>

#include "shim.h"

#define NAMED(text, handle) \
  if (strcmp(name, text) == 0) return handle

MPI_Datatype tsmpi_datatype(const char* name) {
  NAMED("int8", MPI_INT8_T);
  NAMED("uint8", MPI_UINT8_T);
  NAMED("int16", MPI_INT16_T);
  NAMED("uint16", MPI_UINT16_T);
  NAMED("int32", MPI_INT32_T);
  NAMED("uint32", MPI_UINT32_T);
  NAMED("int64", MPI_INT64_T);
  NAMED("uint64", MPI_UINT64_T);
  // The standard has no such type. This one has its size, and is what C and NumPy programs send it as.
  NAMED("float16", MPI_UINT16_T);
  NAMED("float32", MPI_FLOAT);
  NAMED("float64", MPI_DOUBLE);
  NAMED("bool", MPI_C_BOOL);
  NAMED("byte", MPI_BYTE);
  NAMED("char", MPI_CHAR);
  NAMED("packed", MPI_PACKED);
  NAMED("complex64", MPI_C_FLOAT_COMPLEX);
  NAMED("complex128", MPI_C_DOUBLE_COMPLEX);
  NAMED("float32Int", MPI_FLOAT_INT);
  NAMED("float64Int", MPI_DOUBLE_INT);
  NAMED("int16Int", MPI_SHORT_INT);
  NAMED("int32Int", MPI_2INT);
  NAMED("int64Int", MPI_LONG_INT);
  return MPI_DATATYPE_NULL;
}

MPI_Op tsmpi_op(const char* name) {
  NAMED("sum", MPI_SUM);
  NAMED("prod", MPI_PROD);
  NAMED("min", MPI_MIN);
  NAMED("max", MPI_MAX);
  NAMED("land", MPI_LAND);
  NAMED("lor", MPI_LOR);
  NAMED("lxor", MPI_LXOR);
  NAMED("band", MPI_BAND);
  NAMED("bor", MPI_BOR);
  NAMED("bxor", MPI_BXOR);
  NAMED("minloc", MPI_MINLOC);
  NAMED("maxloc", MPI_MAXLOC);
  NAMED("replace", MPI_REPLACE);
  NAMED("noOp", MPI_NO_OP);
  return MPI_OP_NULL;
}

#define CLASS(constant) \
  if (found == constant) return #constant

const char* tsmpi_error_class(int code) {
  int found = MPI_ERR_UNKNOWN;
  MPI_Error_class(code, &found);
  CLASS(MPI_ERR_ACCESS);
  CLASS(MPI_ERR_AMODE);
  CLASS(MPI_ERR_ARG);
  CLASS(MPI_ERR_ASSERT);
  CLASS(MPI_ERR_BAD_FILE);
  CLASS(MPI_ERR_BASE);
  CLASS(MPI_ERR_BUFFER);
  CLASS(MPI_ERR_COMM);
  CLASS(MPI_ERR_CONVERSION);
  CLASS(MPI_ERR_COUNT);
  CLASS(MPI_ERR_DIMS);
  CLASS(MPI_ERR_DISP);
  CLASS(MPI_ERR_DUP_DATAREP);
  CLASS(MPI_ERR_FILE);
  CLASS(MPI_ERR_FILE_EXISTS);
  CLASS(MPI_ERR_FILE_IN_USE);
  CLASS(MPI_ERR_GROUP);
  CLASS(MPI_ERR_INFO);
  CLASS(MPI_ERR_INFO_KEY);
  CLASS(MPI_ERR_INFO_NOKEY);
  CLASS(MPI_ERR_INFO_VALUE);
  CLASS(MPI_ERR_INTERN);
  CLASS(MPI_ERR_IN_STATUS);
  CLASS(MPI_ERR_IO);
  CLASS(MPI_ERR_KEYVAL);
  CLASS(MPI_ERR_LOCKTYPE);
  CLASS(MPI_ERR_NAME);
  CLASS(MPI_ERR_NOT_SAME);
  CLASS(MPI_ERR_NO_MEM);
  CLASS(MPI_ERR_NO_SPACE);
  CLASS(MPI_ERR_NO_SUCH_FILE);
  CLASS(MPI_ERR_OP);
  CLASS(MPI_ERR_OTHER);
  CLASS(MPI_ERR_PENDING);
  CLASS(MPI_ERR_PORT);
  CLASS(MPI_ERR_QUOTA);
  CLASS(MPI_ERR_RANK);
  CLASS(MPI_ERR_READ_ONLY);
  CLASS(MPI_ERR_REQUEST);
  CLASS(MPI_ERR_RMA_ATTACH);
  CLASS(MPI_ERR_RMA_CONFLICT);
  CLASS(MPI_ERR_RMA_FLAVOR);
  CLASS(MPI_ERR_RMA_RANGE);
  CLASS(MPI_ERR_RMA_SHARED);
  CLASS(MPI_ERR_RMA_SYNC);
  CLASS(MPI_ERR_ROOT);
  CLASS(MPI_ERR_SERVICE);
  CLASS(MPI_ERR_SIZE);
  CLASS(MPI_ERR_SPAWN);
  CLASS(MPI_ERR_TAG);
  CLASS(MPI_ERR_TOPOLOGY);
  CLASS(MPI_ERR_TRUNCATE);
  CLASS(MPI_ERR_TYPE);
  CLASS(MPI_ERR_UNSUPPORTED_DATAREP);
  CLASS(MPI_ERR_UNSUPPORTED_OPERATION);
  CLASS(MPI_ERR_WIN);
#if MPI_VERSION >= 4
  CLASS(MPI_ERR_PROC_ABORTED);
  CLASS(MPI_ERR_VALUE_TOO_LARGE);
#endif
  return "";
}
