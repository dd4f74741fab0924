// A thread that says so when a JavaScript thread stays in one call. It only reads a board that the other writes, and
// never calls MPI or Node-API. src/diagnose/watchdog/board.ts is the other side.
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <chrono>
#include <memory>
#include <string>
#include <thread>

#include "exports.h"

namespace tsmpi {
namespace {

using Seconds = std::chrono::duration<double>;
constexpr int kEntries = 4;

struct Board {
  // Differs from call to call, and is 0 between them.
  std::atomic<int32_t> serial;
  // How many things the call waits for, beyond the first.
  std::atomic<int32_t> more;
  struct {
    std::atomic<int32_t> phrase, peer, tag;
  } entries[kEntries];
};

struct Watch {
  Board board{};
  std::string heading;
  Seconds limit;
  std::atomic<bool> ended{false};
  std::mutex mutex;
  // In a phrase, \1 stands for the peer and \2 for the tag.
  std::unordered_map<int32_t, std::string> phrases;
};

using Watches = std::vector<std::shared_ptr<Watch>>;

std::string rankName(int rank) {
  if (rank == ANY_SOURCE) return "any rank";
  return rank == PROC_NULL ? "PROC_NULL" : rank == ROOT ? "ROOT" : "rank " + std::to_string(rank);
}

std::string lineOf(Watch& watch) {
  const std::lock_guard lock(watch.mutex);
  std::string line = watch.heading;
  const int count = watch.board.more + 1;
  for (int i = 0; i < std::min(count, kEntries); i++) {
    const auto& entry = watch.board.entries[i];
    if (i > 0) line += "; ";
    for (const char letter : watch.phrases[entry.phrase]) {
      if (letter == '\1') {
        line += rankName(entry.peer);
      } else if (letter == '\2') {
        line += entry.tag == ANY_TAG ? "any tag" : "tag " + std::to_string(entry.tag);
      } else {
        line += letter;
      }
    }
  }
  if (count > kEntries) line += "; and " + std::to_string(count - kEntries) + " more";
  return line + "\n";
}

// Node may have made the descriptor nonblocking.
void print(const std::string& line) {
  for (size_t done = 0; done < line.size();) {
    const ssize_t written = write(STDERR_FILENO, line.data() + done, line.size() - done);
    if (written < 0 && errno != EAGAIN && errno != EINTR) return;
    if (written < 0) std::this_thread::sleep_for(Seconds(0.01));
    done += std::max<ssize_t>(written, 0);
  }
}

// With `once`, the same line is never printed twice running.
void observe(const std::shared_ptr<Watch>& watch, bool once) {
  const Seconds pause = std::clamp(watch->limit / 8, Seconds(0.001), Seconds(1));
  int32_t seen = 0;
  bool told = false;
  std::string last;
  auto since = std::chrono::steady_clock::now();
  for (; !watch->ended; std::this_thread::sleep_for(pause)) {
    const int32_t serial = watch->board.serial;
    const auto now = std::chrono::steady_clock::now();
    if (serial != seen) {
      seen = serial;
      since = now;
      told = false;
    } else if (serial != 0 && !told && now - since >= watch->limit) {
      const std::string line = lineOf(*watch);
      // The call may have ended while its entries were read.
      if (watch->board.serial != serial) continue;
      if (!once || line != last) print(line);
      last = line;
      told = true;
    }
  }
}

// (seconds, what each line starts with, once). Gives the board and its number. The thread ends with the board.
Napi::Value start(Context& context, const Arguments& a) {
  auto watch = std::make_shared<Watch>();
  watch->limit = Seconds(a[0].As<Napi::Number>().DoubleValue());
  watch->heading = a[1].As<Napi::String>().Utf8Value();
  std::thread(observe, watch, a[2].As<Napi::Boolean>().Value()).detach();
  auto& watches = context.extension<Watches>();
  watches.push_back(watch);
  const auto end = [watch](Napi::Env, void*) { watch->ended = true; };
  auto result = Napi::Array::New(context.env, 2);
  result.Set(0u, Napi::ArrayBuffer::New(context.env, &watch->board, sizeof(Board), end));
  result.Set(1u, static_cast<double>(watches.size() - 1));
  return result;
}

// (board's number, phrase's number, text)
Napi::Value phrase(Context& context, const Arguments& a) {
  Watch& watch = *context.extension<Watches>().at(a[0].As<Napi::Number>().Uint32Value());
  const std::lock_guard lock(watch.mutex);
  watch.phrases[a[1].As<Napi::Number>().Int32Value()] = a[2].As<Napi::String>().Utf8Value();
  return {};
}

const Chapter chapter{anytime<start>("watchdogStart"), anytime<phrase>("watchdogPhrase")};

}  // namespace
}  // namespace tsmpi
