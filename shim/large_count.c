// Transfers of any length: MPI-4's large-count calls where present, else one item of a derived datatype.
#include <limits.h>

#include "shim.h"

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

// Makes `call`, in which SIZED() stands for a function with its buffer, count and type. MPI keeps a freed datatype
// alive for the operations that use it.
#define WITH_COUNT(call)                                           \
  if (count <= INT_MAX || tsmpi_find("MPI_Send_c")) return (call); \
  int code = make_large_type(count, type, &type);                  \
  if (code != MPI_SUCCESS) return code;                            \
  count = 1;                                                       \
  code = (call);                                                   \
  MPI_Type_free(&type);                                            \
  return code

// `rest` is the types of the parameters that follow the datatype.
#define LIST(...) __VA_ARGS__
#define FOUND(name, Count, rest) ((int (*)(const void*, Count, MPI_Datatype, LIST rest))tsmpi_find(name))
#define SIZED(function, rest, ...)                                  \
  (count <= INT_MAX ? function(data, (int)count, type, __VA_ARGS__) \
                    : FOUND(#function "_c", MPI_Count, rest)(data, count, type, __VA_ARGS__))

#define STARTED(function, peer) SIZED(function, (int, int, MPI_Comm, MPI_Request*), peer, tag, comm, request)
#define SEND(blocking, nonblocking, persistent)                                         \
  (form == TSMPI_BLOCKING      ? SIZED(blocking, (int, int, MPI_Comm), dest, tag, comm) \
   : form == TSMPI_NONBLOCKING ? STARTED(nonblocking, dest)                             \
                               : STARTED(persistent, dest))

int tsmpi_send(int form, int mode, const void* data, MPI_Count count, MPI_Datatype type, int dest, int tag,
               MPI_Comm comm, MPI_Request* request) {
  WITH_COUNT(mode == TSMPI_STANDARD      ? SEND(MPI_Send, MPI_Isend, MPI_Send_init)
             : mode == TSMPI_BUFFERED    ? SEND(MPI_Bsend, MPI_Ibsend, MPI_Bsend_init)
             : mode == TSMPI_SYNCHRONOUS ? SEND(MPI_Ssend, MPI_Issend, MPI_Ssend_init)
                                         : SEND(MPI_Rsend, MPI_Irsend, MPI_Rsend_init));
}

int tsmpi_recv(int form, void* data, MPI_Count count, MPI_Datatype type, int source, int tag, MPI_Comm comm,
               MPI_Status* status, MPI_Request* request) {
  WITH_COUNT(form == TSMPI_BLOCKING      ? SIZED(MPI_Recv, (int, int, MPI_Comm, MPI_Status*), source, tag, comm, status)
             : form == TSMPI_NONBLOCKING ? STARTED(MPI_Irecv, source)
                                         : STARTED(MPI_Recv_init, source));
}

int tsmpi_mrecv(int form, void* data, MPI_Count count, MPI_Datatype type, MPI_Message* message, MPI_Status* status,
                MPI_Request* request) {
  WITH_COUNT(form == TSMPI_BLOCKING ? SIZED(MPI_Mrecv, (MPI_Message*, MPI_Status*), message, status)
                                    : SIZED(MPI_Imrecv, (MPI_Message*, MPI_Request*), message, request));
}

static int bcast_init(void* data, MPI_Count count, MPI_Datatype type, int root, MPI_Comm comm, MPI_Request* request) {
  if (!tsmpi_find("MPI_Bcast_init")) return MPI_ERR_UNSUPPORTED_OPERATION;
#define BCAST_INIT(name, Count)                               \
  FOUND(name, Count, (int, MPI_Comm, MPI_Info, MPI_Request*)) \
  (data, (Count)count, type, root, comm, MPI_INFO_NULL, request)
  return count <= INT_MAX ? BCAST_INIT("MPI_Bcast_init", int) : BCAST_INIT("MPI_Bcast_init_c", MPI_Count);
}

int tsmpi_bcast(int form, void* data, MPI_Count count, MPI_Datatype type, int root, MPI_Comm comm,
                MPI_Request* request) {
  WITH_COUNT(form == TSMPI_BLOCKING      ? SIZED(MPI_Bcast, (int, MPI_Comm), root, comm)
             : form == TSMPI_NONBLOCKING ? SIZED(MPI_Ibcast, (int, MPI_Comm, MPI_Request*), root, comm, request)
                                         : bcast_init(data, count, type, root, comm, request));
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
