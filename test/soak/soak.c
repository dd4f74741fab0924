// The soak's loops in C: soak <folder> <name> <steps> [<name> <steps> ...]. workloads.js has their twins.
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { BURST = 500 };
static int rank, size, peer, data[2] = {1, 2}, into[BURST][2];
static char path[4096];

static void blocking(void) {
  for (int turn = 0; turn < 2; turn++) {
    for (int i = 0; i < BURST; i++) {
      if ((rank == 0) == (turn == 0)) {
        MPI_Send(data, 2, MPI_INT, peer, 0, MPI_COMM_WORLD);
      } else {
        MPI_Recv(into, 2, MPI_INT, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      }
    }
  }
}

static void wait_all(int count, MPI_Request* requests) {
  for (int i = 0; i < count; i++) MPI_Wait(&requests[i], MPI_STATUS_IGNORE);
}

static void nonblocking(void) {
  MPI_Request requests[2 * BURST];
  for (int i = 0; i < BURST; i++) MPI_Irecv(into[i], 2, MPI_INT, peer, 0, MPI_COMM_WORLD, &requests[i]);
  for (int i = 0; i < BURST; i++) MPI_Isend(data, 2, MPI_INT, peer, 0, MPI_COMM_WORLD, &requests[BURST + i]);
  wait_all(2 * BURST, requests);
}

static void probe_and_receive(void) {
  MPI_Message matched;
  MPI_Mprobe(peer, 0, MPI_COMM_WORLD, &matched, MPI_STATUS_IGNORE);
  MPI_Mrecv(into, 2, MPI_INT, &matched, MPI_STATUS_IGNORE);
}

static void objects(void) {
  MPI_Request requests[BURST];
  for (int i = 0; i < BURST; i++) MPI_Isend(data, 2, MPI_INT, peer, 0, MPI_COMM_WORLD, &requests[i]);
  for (int i = 0; i < BURST; i++) probe_and_receive();
  wait_all(BURST, requests);
}

static void communicator(void) {
  MPI_Comm comm;
  MPI_Comm_dup(MPI_COMM_WORLD, &comm);
  MPI_Comm_free(&comm);
}

static void topology(void) {
  MPI_Comm comm;
  MPI_Cart_create(MPI_COMM_WORLD, 1, &size, (int[]){0}, 0, &comm);
  MPI_Comm_free(&comm);
}

static void group(void) {
  MPI_Group made;
  MPI_Comm_group(MPI_COMM_WORLD, &made);
  MPI_Group_free(&made);
}

static MPI_Datatype make_type(void) {
  MPI_Datatype type;
  MPI_Type_vector(4, 1, 2, MPI_INT, &type);
  MPI_Type_commit(&type);
  return type;
}

static void datatype(void) {
  MPI_Datatype type = make_type();
  MPI_Type_free(&type);
}

static void replace(void* input, void* inout, int* count, MPI_Datatype* type) {
  (void)type;
  memcpy(inout, input, *count * sizeof(int));
}

static void operation(void) {
  MPI_Op op;
  MPI_Op_create(replace, 0, &op);
  MPI_Allreduce(data, into, 2, MPI_INT, op, MPI_COMM_WORLD);
  MPI_Op_free(&op);
}

static void finish_pair(MPI_Request* requests) {
  wait_all(2, requests);
  for (int i = 0; i < 2; i++) MPI_Request_free(&requests[i]);
}

static void persistent(void) {
  MPI_Request requests[2];
  MPI_Recv_init(into, 2, MPI_INT, peer, 0, MPI_COMM_WORLD, &requests[0]);
  MPI_Send_init(data, 2, MPI_INT, peer, 0, MPI_COMM_WORLD, &requests[1]);
  MPI_Startall(2, requests);
  finish_pair(requests);
}

#if MPI_VERSION >= 4
static void partitioned(void) {
  MPI_Request requests[2];
  MPI_Precv_init(into, 1, 2, MPI_INT, peer, 0, MPI_COMM_WORLD, MPI_INFO_NULL, &requests[0]);
  MPI_Psend_init(data, 1, 2, MPI_INT, peer, 0, MPI_COMM_WORLD, MPI_INFO_NULL, &requests[1]);
  MPI_Startall(2, requests);
  MPI_Pready(0, requests[1]);
  finish_pair(requests);
}
#endif

static void message(void) {
  MPI_Request request;
  MPI_Isend(data, 2, MPI_INT, peer, 0, MPI_COMM_WORLD, &request);
  probe_and_receive();
  wait_all(1, &request);
}

static void window(void) {
  MPI_Win made;
  int* memory;
  MPI_Win_allocate(16 * sizeof(int), sizeof(int), MPI_INFO_NULL, MPI_COMM_WORLD, &memory, &made);
  MPI_Win_free(&made);
}

static void file(void) {
  MPI_File made;
  if (MPI_File_open(MPI_COMM_WORLD, path, MPI_MODE_RDWR | MPI_MODE_CREATE, MPI_INFO_NULL, &made) != MPI_SUCCESS) {
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
  MPI_File_close(&made);
}

static const struct {
  const char* name;
  void (*step)(void);
} workloads[] = {
    {"blocking", blocking},
    {"nonblocking", nonblocking},
    {"awaited", nonblocking},
    {"objects", objects},
    {"communicator", communicator},
    {"topology", topology},
    {"group", group},
    {"datatype", datatype},
    {"operation", operation},
    {"message", message},
    {"persistent", persistent},
    {"window", window},
    {"file", file},
#if MPI_VERSION >= 4
    {"partitioned", partitioned},
#endif
};

static double resident_bytes(void) {
  long pages = 0;
  FILE* statm = fopen("/proc/self/statm", "r");
  if (!statm || fscanf(statm, "%*d %ld", &pages) != 1) MPI_Abort(MPI_COMM_WORLD, 1);
  fclose(statm);
  return (double)pages * (double)sysconf(_SC_PAGESIZE);
}

static void run(const char* name, void (*step)(void), long steps) {
  for (long i = 0; i < steps / 5; i++) step();
  const double before = resident_bytes();
  for (long i = 0; i < steps; i++) step();
  double growth = resident_bytes() - before;
  MPI_Allreduce(MPI_IN_PLACE, &growth, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  if (rank == 0) printf("growth %s %.0f\n", name, growth);
}

int main(int argc, char** argv) {
  int provided;
  MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  peer = size - 1 - rank;
  snprintf(path, sizeof path, "%s/soak", argv[1]);
  for (int i = 2; i + 1 < argc; i += 2) {
    for (size_t w = 0; w < sizeof workloads / sizeof *workloads; w++) {
      if (strcmp(workloads[w].name, argv[i]) == 0) run(argv[i], workloads[w].step, atol(argv[i + 1]));
    }
  }
  MPI_Finalize();
  return 0;
}
