// The files of one thread.
#pragma once

#include "context.h"

namespace tsmpi {

// Closing is collective, so nothing closes it unasked.
struct File {
  MPI_File handle = MPI_FILE_NULL;
  // The bytes in the etype of its view.
  MPI_Offset grain = 1;
  // Native code closes it.
  bool borrowed = false;
};

inline Table<File>& files(Context& context) { return context.extension<Table<File>>(); }

}  // namespace tsmpi
