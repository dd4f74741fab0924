// The C rank beside plain.js. It makes the same calls in the same order. Usage: plain <file>
#include <assert.h>
#include <mpi.h>

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  MPI_File_set_errhandler(MPI_FILE_NULL, MPI_ERRORS_ARE_FATAL);
  MPI_File file;
  MPI_Info info;
  MPI_Info_create(&info);
  MPI_Info_set(info, "cb_buffer_size", "65536");
  MPI_File_open(MPI_COMM_WORLD, argv[1], MPI_MODE_CREATE | MPI_MODE_RDWR, info, &file);
  MPI_File_set_size(file, 0);
  MPI_File_preallocate(file, 16);
  MPI_File_set_info(file, info);
  MPI_File_set_atomicity(file, 0);

  MPI_Datatype every_other;
  MPI_Type_create_resized(MPI_DOUBLE, 0, 16, &every_other);
  MPI_Type_commit(&every_other);
  MPI_File_set_view(file, 8, MPI_DOUBLE, every_other, "native", MPI_INFO_NULL);
  const double odd[] = {1, 3, 5, 7, 9, 11};
  MPI_Request request;
  MPI_File_write_all(file, odd, 1, MPI_DOUBLE, MPI_STATUS_IGNORE);
  MPI_File_iwrite_all(file, odd + 1, 1, MPI_DOUBLE, &request);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  MPI_File_write_at_all(file, 2, odd + 2, 1, MPI_DOUBLE, MPI_STATUS_IGNORE);
  MPI_File_iwrite_at_all(file, 3, odd + 3, 1, MPI_DOUBLE, &request);
  MPI_Wait(&request, MPI_STATUS_IGNORE);

  MPI_File_set_view(file, 0, MPI_DOUBLE, MPI_DOUBLE, "native", MPI_INFO_NULL);
  MPI_File_seek_shared(file, 8, MPI_SEEK_SET);
  MPI_File_write_ordered(file, odd + 4, 1, MPI_DOUBLE, MPI_STATUS_IGNORE);
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_File_write_shared(file, odd + 5, 1, MPI_DOUBLE, MPI_STATUS_IGNORE);
  MPI_File_sync(file);
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_File_sync(file);

  double all[12];
  MPI_File_read_at_all(file, 0, all, 12, MPI_DOUBLE, MPI_STATUS_IGNORE);
  for (int i = 0; i < 12; i++) assert(all[i] == i);
  MPI_File_seek_shared(file, -4, MPI_SEEK_CUR);
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_File_read_ordered(file, all, 2, MPI_DOUBLE, MPI_STATUS_IGNORE);
  assert(all[0] == 10 && all[1] == 11);
  MPI_File_close(&file);
  MPI_Type_free(&every_other);
  MPI_Info_free(&info);
  MPI_Finalize();
}
