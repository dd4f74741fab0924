// What libraries offer under names and numbers of their own.
#pragma once

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

// Whether this job goes on when a rank dies.
bool tsmpi_tolerates_faults(void);
// Whether a code says that a rank has died while a receive from any source is still posted.
bool tsmpi_is_interruption(int code);
// For MPI_Comm_split_type, with `resource` as the hint "mpi_hw_resource_type".
int tsmpi_hardware_split_type(const char* resource);

#ifdef __cplusplus
}
#endif
