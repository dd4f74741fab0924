// Fixed names for what differs between MPI libraries and between versions of the standard.
#pragma once

#include <mpi.h>
#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

// Constants and predefined handles. An unknown name gives MPI's null handle.
MPI_Datatype tsmpi_datatype(const char* name);
MPI_Op tsmpi_op(const char* name);
// The name of its class, or "" for one that the header does not know.
const char* tsmpi_error_class(int code);

// The loaded library's function of this name, or null if it has none.
void* tsmpi_find(const char* name);
// The loaded library's file.
const char* tsmpi_library_path(void);

// Transfers with 64-bit counts. `request` is unused in the blocking form.
enum { TSMPI_BLOCKING, TSMPI_NONBLOCKING, TSMPI_PERSISTENT };
enum { TSMPI_STANDARD, TSMPI_BUFFERED, TSMPI_SYNCHRONOUS, TSMPI_READY };

int tsmpi_send(int form, int mode, const void* data, MPI_Count count, MPI_Datatype type, int dest, int tag,
               MPI_Comm comm, MPI_Request* request);
int tsmpi_recv(int form, void* data, MPI_Count count, MPI_Datatype type, int source, int tag, MPI_Comm comm,
               MPI_Status* status, MPI_Request* request);
int tsmpi_mrecv(int form, void* data, MPI_Count count, MPI_Datatype type, MPI_Message* message, MPI_Status* status,
                MPI_Request* request);
int tsmpi_bcast(int form, void* data, MPI_Count count, MPI_Datatype type, int root, MPI_Comm comm,
                MPI_Request* request);
MPI_Count tsmpi_status_bytes(const MPI_Status* status);

#ifdef __cplusplus
}
#endif
