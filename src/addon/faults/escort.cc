#include "escort.h"

#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <string>
#include <thread>
#include <utility>

#include "session.h"

namespace tsmpi {
namespace {

// Version 1 of the PMI wire protocol, which has one command to a line. Later releases add fields to a command.
constexpr char kBarrierIn[] = "cmd=barrier_in";
constexpr char kFinalize[] = "cmd=finalize";
constexpr char kEndJob[] = "cmd=abort exitcode=0\n";
constexpr int kPatienceMs = 1000;

bool is(const std::string& text, const char* command) { return text.rfind(command, 0) == 0; }

bool put(int socket, const std::string& text) {
  return write(socket, text.data(), text.size()) == static_cast<ssize_t>(text.size());
}

// Empty once the other side has closed.
std::string take(int socket) {
  char text[4096];
  const ssize_t length = read(socket, text, sizeof text);
  return length > 0 ? std::string(text, length) : "";
}

bool readable(int socket, int milliseconds) {
  pollfd entry{socket, POLLIN, 0};
  return poll(&entry, 1, milliseconds) > 0;
}

// Gives the launcher's answer.
std::string joinBarrier(int launcher) {
  put(launcher, std::string(kBarrierIn) + "\n");
  while (!readable(launcher, 1)) {
    int found;
    for (int i = 0; i < 100; i++) MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, worldComm, &found, MPI_STATUS_IGNORE);
  }
  return take(launcher);
}

// `early` is the answer to MPI's first barrier.
void relay(int mpi, int launcher, std::string early) {
  while (readable(mpi, kPatienceMs)) {
    const std::string command = take(mpi);
    if (is(command, kBarrierIn) && !early.empty()) {
      put(mpi, std::exchange(early, ""));
    } else if (command.empty() || !put(launcher, command) || !put(mpi, take(launcher)) || is(command, kFinalize)) {
      return;
    }
  }
  // Just exiting would not do: ranks on this host next wait for each other in shared memory.
  put(launcher, kEndJob);
  take(launcher);
  _exit(1);
}

}  // namespace

int finalizeEscorted(int socket, int (*finalize)()) {
  int pair[2];
  const int launcher = dup(socket);
  if (launcher >= 0 && socketpair(AF_UNIX, SOCK_STREAM, 0, pair) == 0) {
    std::thread(relay, pair[0], launcher, joinBarrier(launcher)).detach();
    dup2(pair[1], socket);
    close(pair[1]);
  }
  return finalize();
}

}  // namespace tsmpi
