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
const char* tsmpi_error_class(int code);

// What the library can do.
extern const bool tsmpi_has_mpi4;
bool tsmpi_has_dynamic_processes(void);
// Whether the status of a truncated receive gives the message's full length. In MPICH it holds a stale count.
extern const bool tsmpi_reports_truncated_length;

// Ways around faults of the libraries. docs/known-issues.md lists them.
// `op`, or a user-defined operation in its place if the library gets it wrong for `type`.
MPI_Op tsmpi_sound_op(MPI_Op op, MPI_Datatype type);
int tsmpi_type_hvector(int count, int length, MPI_Aint stride, MPI_Datatype type, MPI_Datatype* made);
// A reduce-scatter with an operation that does not commute takes an item's true extent for its extent.
extern const bool tsmpi_misplaces_padded_items;
// A blocking reduce in place crashes at a root other than 0.
extern const bool tsmpi_reduces_in_place_only_at_0;
// Persistent gathers, scatters and allgathers move stale data. Their v-forms do not.
extern const bool tsmpi_persists_only_v_forms;
// On a communicator of one rank, a receive for any tag takes the messages of collectives too.
extern const bool tsmpi_mixes_messages_on_one_rank;
// MPI_Test for a file's request. Open MPI crashes as it reports that one has failed. Until one is complete its error
// is not set either, so it must be kept out of calls in which another request can fail.
int tsmpi_test_file(MPI_Request* request, int* done, MPI_Status* status);
// A broadcast that does not block fails beyond INT_MAX bytes.
extern const bool tsmpi_starts_only_small_bcasts;
// A message from a rank to itself ends the job if it stops inside an element of a contiguous receive buffer.
extern const bool tsmpi_aborts_on_partial_elements;
// A message from a rank to itself, of up to this many bytes, is cut to fit a posted receive without an error.
extern const int tsmpi_hides_truncation_up_to;

// MPICH's MPI_Neighbor_alltoallw loses counts where a rank has more sources than destinations, or fewer. The
// large-count form does not.
#if MPI_VERSION >= 4
typedef MPI_Count tsmpi_wide_count;
#define TSMPI_WIDE(function) function##_c
#else
typedef int tsmpi_wide_count;
#define TSMPI_WIDE(function) function
#endif

// Calls an MPI-4 function where there is one.
#if MPI_VERSION >= 4
#define TSMPI_MPI4(call) (call)
#else
#define TSMPI_MPI4(call) MPI_ERR_UNSUPPORTED_OPERATION
#endif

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
