// Transfers of any length: MPI-4's large-count calls where present, else one item of a derived datatype.
#include <limits.h>

#include "shim.h"

#if MPI_VERSION >= 4

#define LARGE(function, data, ...) function##_c(data, count, type, __VA_ARGS__)
#define WITH_COUNT(call) return (call)

#else

// A datatype for `count` items of `type`: whole chunks, then the remainder.
static int make_large_type(MPI_Count count, MPI_Datatype type, MPI_Datatype* large) {
  const int chunk = 1 << 30;
  MPI_Aint lower, extent;
  MPI_Datatype chunk_type;
  int code = MPI_Type_get_extent(type, &lower, &extent);
  if (code == MPI_SUCCESS) code = MPI_Type_contiguous(chunk, type, &chunk_type);
  if (code != MPI_SUCCESS) return code;

  const int lengths[] = {(int)(count / chunk), (int)(count % chunk)};
  const MPI_Aint offsets[] = {0, (MPI_Aint)(count - count % chunk) * extent};
  const MPI_Datatype types[] = {chunk_type, type};
  code = MPI_Type_create_struct(2, lengths, offsets, types, large);
  MPI_Type_free(&chunk_type);
  return code == MPI_SUCCESS ? MPI_Type_commit(large) : code;
}

#define LARGE(function, data, ...) function(data, (int)count, type, __VA_ARGS__)
// MPI keeps a freed datatype alive for the operations that use it.
#define WITH_COUNT(call)                          \
  if (count <= INT_MAX) return (call);            \
  int code = make_large_type(count, type, &type); \
  if (code != MPI_SUCCESS) return code;           \
  count = 1;                                      \
  code = (call);                                  \
  MPI_Type_free(&type);                           \
  return code

#endif

#define SEND(blocking, nonblocking, persistent)                                     \
  (form == TSMPI_BLOCKING      ? LARGE(blocking, data, dest, tag, comm)             \
   : form == TSMPI_NONBLOCKING ? LARGE(nonblocking, data, dest, tag, comm, request) \
                               : LARGE(persistent, data, dest, tag, comm, request))

int tsmpi_send(int form, int mode, const void* data, MPI_Count count, MPI_Datatype type, int dest, int tag,
               MPI_Comm comm, MPI_Request* request) {
  WITH_COUNT(mode == TSMPI_STANDARD      ? SEND(MPI_Send, MPI_Isend, MPI_Send_init)
             : mode == TSMPI_BUFFERED    ? SEND(MPI_Bsend, MPI_Ibsend, MPI_Bsend_init)
             : mode == TSMPI_SYNCHRONOUS ? SEND(MPI_Ssend, MPI_Issend, MPI_Ssend_init)
                                         : SEND(MPI_Rsend, MPI_Irsend, MPI_Rsend_init));
}

int tsmpi_recv(int form, void* data, MPI_Count count, MPI_Datatype type, int source, int tag, MPI_Comm comm,
               MPI_Status* status, MPI_Request* request) {
  WITH_COUNT(form == TSMPI_BLOCKING      ? LARGE(MPI_Recv, data, source, tag, comm, status)
             : form == TSMPI_NONBLOCKING ? LARGE(MPI_Irecv, data, source, tag, comm, request)
                                         : LARGE(MPI_Recv_init, data, source, tag, comm, request));
}

int tsmpi_mrecv(int form, void* data, MPI_Count count, MPI_Datatype type, MPI_Message* message, MPI_Status* status,
                MPI_Request* request) {
  WITH_COUNT(form == TSMPI_BLOCKING ? LARGE(MPI_Mrecv, data, message, status)
                                    : LARGE(MPI_Imrecv, data, message, request));
}

int tsmpi_bcast(int form, void* data, MPI_Count count, MPI_Datatype type, int root, MPI_Comm comm,
                MPI_Request* request) {
  WITH_COUNT(form == TSMPI_BLOCKING      ? LARGE(MPI_Bcast, data, root, comm)
             : form == TSMPI_NONBLOCKING ? LARGE(MPI_Ibcast, data, root, comm, request)
                                         : TSMPI_MPI4(LARGE(MPI_Bcast_init, data, root, comm, MPI_INFO_NULL, request)));
}

MPI_Count tsmpi_status_bytes(const MPI_Status* status) {
#ifdef OPEN_MPI
  // Part of its binary interface. Every receive comes here, and the standard's call costs a division.
  return (MPI_Count)status->_ucount;
#else
  // The int form is the quicker one.
  int small = MPI_UNDEFINED;
  MPI_Get_count(status, MPI_BYTE, &small);
  if (small != MPI_UNDEFINED) return small;
  MPI_Count bytes = 0;
  MPI_Get_elements_x(status, MPI_BYTE, &bytes);
  return bytes;
#endif
}
