#include "escort.h"

#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <chrono>
#include <string>
#include <thread>

namespace tsmpi {
namespace {

using namespace std::chrono_literals;

// Version 1 of the PMI wire protocol, which has one command to a line.
constexpr char kBarrierIn[] = "cmd=barrier_in\n";
constexpr char kBarrierOut[] = "cmd=barrier_out\n";
constexpr char kEndJob[] = "cmd=abort exitcode=0\n";
constexpr auto kPatience = 500ms;

bool put(int socket, const std::string& text) {
  return write(socket, text.data(), text.size()) == static_cast<ssize_t>(text.size());
}

// Empty once the other side has closed.
std::string take(int socket) {
  char text[4096];
  const ssize_t length = read(socket, text, sizeof text);
  return length > 0 ? std::string(text, length) : "";
}

bool readable(int socket, std::chrono::milliseconds limit) {
  pollfd entry{socket, POLLIN, 0};
  return poll(&entry, 1, static_cast<int>(limit.count())) > 0;
}

// Gives the socket that has something to read.
int firstReadable(int first, int second) {
  pollfd entries[] = {{first, POLLIN, 0}, {second, POLLIN, 0}};
  while (poll(entries, 2, -1) <= 0) continue;
  return entries[0].revents ? first : second;
}

// Joins the barrier early, and returns if MPI then moves after all.
void standIn(int mpi, int launcher) {
  put(launcher, kBarrierIn);
  if (firstReadable(mpi, launcher) == launcher && !readable(mpi, kPatience)) {
    // Just exiting would not do: ranks on this host next wait for each other in shared memory.
    if (take(launcher) == kBarrierOut && put(launcher, kEndJob)) take(launcher);
    _exit(1);
  }
  // The launcher's answer to the early command serves for MPI's own.
  const std::string command = take(mpi);
  if (command != kBarrierIn) put(launcher, command);
}

void escort(int mpi, int launcher) {
  if (!readable(mpi, kPatience)) standIn(mpi, launcher);
  for (;;) {
    const int from = firstReadable(mpi, launcher);
    const std::string text = take(from);
    if (text.empty() || !put(from == mpi ? launcher : mpi, text)) break;
  }
  close(mpi);
  close(launcher);
}

}  // namespace

void escortFinalize(int socket) {
  int pair[2];
  const int launcher = dup(socket);
  if (launcher < 0 || socketpair(AF_UNIX, SOCK_STREAM, 0, pair) != 0) return;
  std::thread(escort, pair[0], launcher).detach();
  dup2(pair[1], socket);
  close(pair[1]);
}

}  // namespace tsmpi
