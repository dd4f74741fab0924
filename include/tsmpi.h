/* Lets a Node-API addon, in C or C++, take tsmpi's objects as arguments and return them. There is nothing to link but
 * the MPI library that tsmpi uses.
 *
 *   MPI_Comm comm;
 *   if (tsmpi_get_comm(env, argv[0], &comm) != napi_ok) return NULL;
 *
 * A function that fails leaves a JavaScript exception pending: for a value of the wrong kind, one that has been freed,
 * a thread in which init() has not run, or an addon that was built for another MPI. */
#ifndef TSMPI_H
#define TSMPI_H

#include <mpi.h>
#include <node_api.h>
#include <stdbool.h>
#include <stdint.h>

/* What follows, up to the list of functions at the end, is not for direct use. */

#define TSMPI_TRY_(call)                    \
  do {                                      \
    const napi_status status_ = (call);     \
    if (status_ != napi_ok) return status_; \
  } while (0)

/* Finds what init() leaves at globalThis[Symbol.for('tsmpi.h')]. */
static inline napi_status tsmpi_find_(napi_env env, napi_value* found) {
  napi_value global, symbol, lookup, name, key;
  napi_valuetype type;
  TSMPI_TRY_(napi_get_global(env, &global));
  TSMPI_TRY_(napi_get_named_property(env, global, "Symbol", &symbol));
  TSMPI_TRY_(napi_get_named_property(env, symbol, "for", &lookup));
  TSMPI_TRY_(napi_create_string_utf8(env, "tsmpi.h", NAPI_AUTO_LENGTH, &name));
  TSMPI_TRY_(napi_call_function(env, symbol, lookup, 1, &name, &key));
  TSMPI_TRY_(napi_get_property(env, global, key, found));
  TSMPI_TRY_(napi_typeof(env, *found, &type));
  if (type == napi_object) return napi_ok;
  napi_throw_error(env, "ERR_MPI_NOT_INITIALIZED", "tsmpi.h: MPI has not started; call tsmpi's init() first");
  return napi_pending_exception;
}

static inline napi_status tsmpi_call_(napi_env env, const char* method, const char* call, const char* kind,
                                      napi_value subject, bool own, napi_value* result) {
  napi_value tsmpi, function, arguments[6];
  TSMPI_TRY_(tsmpi_find_(env, &tsmpi));
  TSMPI_TRY_(napi_get_named_property(env, tsmpi, method, &function));
  TSMPI_TRY_(napi_create_string_utf8(env, call, NAPI_AUTO_LENGTH, &arguments[0]));
  TSMPI_TRY_(napi_create_string_utf8(env, kind, NAPI_AUTO_LENGTH, &arguments[1]));
  /* These two tell which MPI this addon was compiled and linked with. */
  TSMPI_TRY_(napi_create_bigint_int64(env, (intptr_t)MPI_COMM_WORLD, &arguments[2]));
  TSMPI_TRY_(napi_create_bigint_int64(env, (intptr_t)&PMPI_Init, &arguments[3]));
  arguments[4] = subject;
  TSMPI_TRY_(napi_get_boolean(env, own, &arguments[5]));
  return napi_call_function(env, tsmpi, function, 6, arguments, result);
}

#define TSMPI_GET_(function, Handle, kind)                                             \
  static inline napi_status function(napi_env env, napi_value value, Handle* result) { \
    napi_value handle;                                                                 \
    int64_t bits;                                                                      \
    bool exact;                                                                        \
    TSMPI_TRY_(tsmpi_call_(env, "get", #function, kind, value, false, &handle));       \
    TSMPI_TRY_(napi_get_value_bigint_int64(env, handle, &bits, &exact));               \
    *result = (Handle)(intptr_t)bits;                                                  \
    return napi_ok;                                                                    \
  }

#define TSMPI_CREATE_(function, Handle, kind)                                                     \
  static inline napi_status function(napi_env env, Handle handle, bool own, napi_value* result) { \
    napi_value bits;                                                                              \
    TSMPI_TRY_(napi_create_bigint_int64(env, (intptr_t)handle, &bits));                           \
    return tsmpi_call_(env, "create", #function, kind, bits, own, result);                        \
  }

/* napi_status tsmpi_get_comm(napi_env env, napi_value value, MPI_Comm* result), and so on.
 * As toHandle(): the handle stays tsmpi's, and is good until JavaScript frees the object. */
TSMPI_GET_(tsmpi_get_comm, MPI_Comm, "communicator")
TSMPI_GET_(tsmpi_get_group, MPI_Group, "group")
TSMPI_GET_(tsmpi_get_datatype, MPI_Datatype, "datatype")
TSMPI_GET_(tsmpi_get_op, MPI_Op, "operation")
TSMPI_GET_(tsmpi_get_win, MPI_Win, "window")
TSMPI_GET_(tsmpi_get_file, MPI_File, "file")

/* napi_status tsmpi_create_comm(napi_env env, MPI_Comm handle, bool own, napi_value* result), and so on.
 * As fromHandle(): with `own`, the object's free() frees the handle. A null handle gives undefined. A window needs
 * options, so return its handle as a BigInt, for fromHandle(). */
TSMPI_CREATE_(tsmpi_create_comm, MPI_Comm, "communicator")
TSMPI_CREATE_(tsmpi_create_group, MPI_Group, "group")
TSMPI_CREATE_(tsmpi_create_datatype, MPI_Datatype, "datatype")
TSMPI_CREATE_(tsmpi_create_op, MPI_Op, "operation")
TSMPI_CREATE_(tsmpi_create_file, MPI_File, "file")

#undef TSMPI_TRY_
#undef TSMPI_GET_
#undef TSMPI_CREATE_

#endif
