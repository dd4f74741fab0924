// Faults that cannot be tried out at start-up. They were seen in MPICH 4.0.2 and Open MPI 4.1.4. The ways around them
// cost little, so they are taken for every release, and for the libraries that descend from MPICH, which define its
// version too.
#include "shim.h"

#ifdef MPICH_VERSION
#define IN_MPICH true
#else
#define IN_MPICH false
#endif

const bool tsmpi_misplaces_padded_items = IN_MPICH;
const bool tsmpi_reduces_in_place_only_at_0 = IN_MPICH;
const bool tsmpi_persists_only_v_forms = IN_MPICH;
const bool tsmpi_mixes_messages_on_one_rank = IN_MPICH;
const bool tsmpi_starts_only_small_bcasts = IN_MPICH;
const bool tsmpi_aborts_on_partial_elements = IN_MPICH;

#ifdef OPEN_MPI
const int tsmpi_hides_truncation_up_to = 1024;
#else
const int tsmpi_hides_truncation_up_to = 0;
#endif

int tsmpi_test_file(MPI_Request* request, int* done, MPI_Status* status) {
#ifdef OPEN_MPI
  status->MPI_ERROR = MPI_SUCCESS;
  const int code = MPI_Request_get_status(*request, done, status);
  if (code != MPI_SUCCESS || !*done) return code;
  if (status->MPI_ERROR != MPI_SUCCESS) {
    MPI_Request_free(request);
    return MPI_ERR_IO;
  }
#endif
  return MPI_Test(request, done, status);
}
