// Each rank writes its own part of one file, over and over. io.js and io.py are its twins.
#include <unistd.h>

#include "measure.h"

static MPI_File file;
static char* data;
static int bytes;

static void write_alone(int repeats) {
  for (int i = 0; i < repeats; i++) {
    MPI_File_write_at(file, (MPI_Offset)rank * bytes, data, bytes, MPI_BYTE, MPI_STATUS_IGNORE);
  }
}

static void write_together(int repeats) {
  for (int i = 0; i < repeats; i++) {
    MPI_File_write_at_all(file, (MPI_Offset)rank * bytes, data, bytes, MPI_BYTE, MPI_STATUS_IGNORE);
  }
}

int main(void) {
  start();
  char path[4096], row[64];
  snprintf(path, sizeof path, "%s/tsmpi-bench-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
  if (rank == 0) close(mkstemp(path));
  MPI_Bcast(path, sizeof path, MPI_CHAR, 0, MPI_COMM_WORLD);
  MPI_File_set_errhandler(MPI_FILE_NULL, MPI_ERRORS_ARE_FATAL);
  MPI_File_open(MPI_COMM_WORLD, path, MPI_MODE_RDWR | MPI_MODE_DELETE_ON_CLOSE, MPI_INFO_NULL, &file);
  for (int mebibytes = 1; mebibytes <= 16; mebibytes *= 16) {
    bytes = mebibytes << 20;
    data = filled(bytes);
    snprintf(row, sizeof row, "file write %d MiB", mebibytes);
    measure(row, 1, write_alone);
    snprintf(row, sizeof row, "collective file write %d MiB", mebibytes);
    measure(row, 1, write_together);
    free(data);
  }
  MPI_File_close(&file);
  MPI_Finalize();
}
