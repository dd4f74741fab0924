// Starting and ending MPI, and what it says about itself. MPI-3.1 §8 and §12.4.
#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <ctime>
#include <future>
#include <thread>

#include "buffer.h"
#include "faults/escort.h"
#include "faults/faults.h"
#include "guest.h"
#include "session.h"
#include "values.h"

namespace tsmpi {
namespace {

using namespace std::chrono_literals;

const int kThreadLevels[] = {MPI_THREAD_SINGLE, MPI_THREAD_FUNNELED, MPI_THREAD_SERIALIZED, MPI_THREAD_MULTIPLE};
std::atomic<bool> hadWorkers{false};

template <class Condition>
bool waitUntil(std::chrono::milliseconds limit, Condition condition) {
  const auto deadline = std::chrono::steady_clock::now() + limit;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(1ms);
  }
  return true;
}

// Before the frame exists there is nowhere to leave a failure, so this comes first. Tells whether the frame is the
// one in use: a second copy of the package finds the first one's.
Napi::Value setFrame(Context& context, const Arguments& a) {
  const Bytes frame = bytesOf(context.env, a[0]);
  if (frame.length < FRAME_BYTES) fail(REFUSED_BOUNDS);
  if (context.frame) return Napi::Boolean::New(a.Env(), context.frame == reinterpret_cast<int32_t*>(frame.data));
  Napi::Persistent(a[0].As<Napi::Object>()).SuppressDestruct();
  context.frame = reinterpret_cast<int32_t*>(frame.data);
  context.wide = reinterpret_cast<double*>(frame.data);
  return Napi::Boolean::New(a.Env(), true);
}

// (thread level). Gives the size of the world.
Napi::Value init(Context&, const Arguments& a) {
  int started = 0, finalized = 0, provided = 0, size = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&finalized);
  if (finalized) fail(REFUSED_FINALIZED);
  check(started ? MPI_Query_thread(&provided)
                : MPI_Init_thread(nullptr, nullptr, kThreadLevels[toInt(a[0]) & 3], &provided));
  joinMpi(started);
  check(MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN));
  check(MPI_Comm_set_errhandler(MPI_COMM_SELF, MPI_ERRORS_RETURN));
  check(MPI_Comm_size(MPI_COMM_WORLD, &size));
  // After a session, a library may report more than the thread level that tsmpi has prepared it for.
  if (threadLevel < 0)
    threadLevel = static_cast<int>(std::find(kThreadLevels, kThreadLevels + 3, provided) - kThreadLevels);
  worldComm = MPI_COMM_WORLD;
  selfComm = MPI_COMM_SELF;
  phase = Phase::Running;
  return number(a, size);
}

// The level that MPI provides, from 0 to 3, or -1 before it has started.
Napi::Value providedThreadLevel(Context&, const Arguments& a) { return number(a, threadLevel.load()); }

// Workers that ended with requests that MPI cannot cancel. `workersMutex` guards it.
std::vector<Context*> ended;

void reapEnded() {
  for (Context* worker : ended) worker->requests.reap();
  const auto finished = [](Context* worker) { return !worker->requests.anyActive(); };
  ended.erase(std::remove_if(ended.begin(), ended.end(), finished), ended.end());
}

// Runs when a Worker ends, while its buffers still exist.
void detachWorker(void* data) {
  Context& context = *static_cast<Context*>(data);
  const std::lock_guard lock(workersMutex);
  if (phase == Phase::Running) {
    context.requests.abandon();
    ended.push_back(&context);
    reapEnded();
  }
  context.messages.clear();
  context.comms.clear();
  context.groups.clear();
  context.types.clear();
  context.env = nullptr;
  workers.erase(std::find(workers.begin(), workers.end(), &context));
}

// (is a Worker, datatype names, operation names). Gives this thread its predefined handles, in the order listed.
Napi::Value attachThread(Context& context, const Arguments& a) {
  if (toBool(a[0])) {
    if (threadLevel != 3) fail(MPI_ERR_UNSUPPORTED_OPERATION);
    context.worker = context.busy = hadWorkers = true;
    const std::lock_guard lock(workersMutex);
    if (phase != Phase::Running) fail(REFUSED_FINALIZED);
    workers.push_back(&context);
    napi_add_env_cleanup_hook(context.env, detachWorker, &context);
  }
  context.comms.add(std::make_shared<Comm>(worldComm, false));
  context.comms.add(std::make_shared<Comm>(selfComm, false));
  for (const std::string& name : toVector<std::string>(a[1], toString)) {
    context.types.add(std::make_shared<Type>(tsmpi_datatype(name.c_str()), false));
  }
  for (const std::string& name : toVector<std::string>(a[2], toString)) context.ops.push_back(tsmpi_op(name.c_str()));
  return {};
}

Napi::Value shutOutWorkers(Context&, const Arguments&) {
  workersShutOut = true;
  return {};
}

// MPI_Finalize would wait for buffered sends without a word. There is no telling a late receiver from none, so this
// waits too, but says why.
void deliverBuffered(const std::string& notice) {
  std::promise<void> delivered;
  std::thread watchdog([&notice, done = delivered.get_future()] {
    if (done.wait_for(2s) == std::future_status::timeout) std::fputs(notice.c_str(), stderr);
  });
  void* address;
  int size;
  MPI_Buffer_detach(&address, &size);
  delivered.set_value();
  watchdog.join();
}

int endMpi() {
  skipLastFence();
  const int code = finalizeSessions();
  return code == MPI_SUCCESS && hasWorldModel() && !isGuest() ? MPI_Finalize() : code;
}

// (the launcher's socket for "finalize-stall" or -1, what to say if buffered sends are slow or undefined if there is no
// buffer). Refuses with REFUSED_IN_USE if a Worker stays inside MPI.
Napi::Value finalize(Context& context, const Arguments& a) {
  if (context.worker) fail(MPI_ERR_OTHER);
  // A library may warn of datatypes that were never freed.
  context.requests.freeIdle();
  context.types.clear();
  const std::lock_guard lock(workersMutex);
  phase = Phase::Finalized;
  const auto idle = [](Context* worker) { return !worker->busy; };
  if (!waitUntil(2s, [&] { return std::all_of(workers.begin(), workers.end(), idle); })) fail(REFUSED_IN_USE);
  for (Context* worker : workers) worker->requests.abandon();
  // A guest may find its host's buffer attached.
  if (!isGuest() && !a[1].IsUndefined()) deliverBuffered(toString(a[1]));
  reapEnded();
  const auto unfinished = [](Context* thread) { return thread->requests.anyActive(); };
  const bool leftovers =
      unfinished(&context) || !ended.empty() || std::any_of(workers.begin(), workers.end(), unfinished);
  // A Worker that was ended may have left a window.
  if (leftovers || hadWorkers) skipUcxCleanup();
  if (isGuest()) leaveMpi();
  check(!isGuest() && leftovers && toInt(a[0]) >= 0 ? finalizeEscorted(toInt(a[0]), endMpi) : endMpi());
  return {};
}

bool drained(int descriptor) {
  struct stat status;
  int unread = 0;
  if (fstat(descriptor, &status) != 0 || !S_ISFIFO(status.st_mode)) return true;
  return ioctl(descriptor, FIONREAD, &unread) != 0 || unread == 0;
}

// (exit status)
Napi::Value abortJob(Context&, const Arguments& a) {
  const int status = toInt(a[0]);
  // A launcher that hears of the abort first drops the output that it has not yet passed on.
  waitUntil(1s, [] { return drained(STDOUT_FILENO) && drained(STDERR_FILENO); });
  std::this_thread::sleep_for(100ms);
  int finalized = phase == Phase::Finalized;
  if (hasWorldModel()) MPI_Finalized(&finalized);
  if (threadLevel >= 0 && !finalized) {
    if (hasWorldModel()) endParents();
    endSurvivors();
    hushAbort();
    MPI_Abort(worldComm, status);
  }
  _exit(status);
}

// Makes writes to standard output and error finish before they return.
Napi::Value blockOutput(Context&, const Arguments&) {
  for (const int descriptor : {STDOUT_FILENO, STDERR_FILENO}) {
    const int flags = fcntl(descriptor, F_GETFL);
    if (flags >= 0 && (flags & O_NONBLOCK)) fcntl(descriptor, F_SETFL, flags & ~O_NONBLOCK);
  }
  return {};
}

Napi::Value describeLibrary(Context&, const Arguments& a) {
  char library[MPI_MAX_LIBRARY_VERSION_STRING + 1] = "", processor[MPI_MAX_PROCESSOR_NAME + 1] = "";
  int length, major, minor;
  check(MPI_Get_library_version(library, &length));
  check(MPI_Get_processor_name(processor, &length));
  check(MPI_Get_version(&major, &minor));
  auto facts = Napi::Object::New(a.Env());
  facts["version"] = library;
  facts["processorName"] = processor;
  facts["major"] = major;
  facts["minor"] = minor;
  facts["tick"] = MPI_Wtick();
  facts["bsendOverhead"] = int{MPI_BSEND_OVERHEAD};
  // Libraries differ on whether these limits count the terminating NUL.
  facts["maxObjectName"] = MPI_MAX_OBJECT_NAME - 1;
  facts["maxInfoKey"] = MPI_MAX_INFO_KEY - 1;
  facts["maxInfoValue"] = MPI_MAX_INFO_VAL - 1;
  facts["maxPortName"] = MPI_MAX_PORT_NAME - 1;
  const std::pair<const char*, int> attributes[] = {
      {"tagUpperBound", MPI_TAG_UB}, {"wtimeIsGlobal", MPI_WTIME_IS_GLOBAL}, {"appNumber", MPI_APPNUM}};
  for (const auto& [name, key] : attributes) {
    int *value, found = 0;
    check(MPI_Comm_get_attr(worldComm, key, &value, &found));
    if (found) facts[name] = *value;
  }
  return facts;
}

// (name)
Napi::Value hasFunction(Context&, const Arguments& a) {
  return Napi::Boolean::New(a.Env(), tsmpi_find(toString(a[0]).c_str()) != nullptr);
}

// Apart from the other attributes, because a library may ask the launcher for it.
Napi::Value universeSize(Context&, const Arguments& a) {
  int *value, found = 0;
  check(MPI_Comm_get_attr(MPI_COMM_WORLD, MPI_UNIVERSE_SIZE, &value, &found));
  return found ? number(a, *value) : a.Env().Undefined();
}

// (code). Gives [class name, text].
Napi::Value describeError(Context&, const Arguments& a) {
  char text[MPI_MAX_ERROR_STRING + 1] = "";
  int length;
  MPI_Error_string(toInt(a[0]), text, &length);
  return toArray<std::string>(a.Env(), {tsmpi_error_class(toInt(a[0])), text});
}

Napi::Value wtime(Context&, const Arguments& a) {
  if (phase != Phase::Running) fail(REFUSED_FINALIZED);
  return number(a, MPI_Wtime());
}

// The processor time of this thread, in milliseconds.
Napi::Value threadTime(Context&, const Arguments& a) {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return number(a, static_cast<double>(time.tv_sec) * 1e3 + static_cast<double>(time.tv_nsec) / 1e6);
}

const Chapter chapter{anytime<setFrame>("setFrame"),
                      anytime<init>("init"),
                      anytime<providedThreadLevel>("providedThreadLevel"),
                      cold<attachThread>("attachThread"),
                      anytime<shutOutWorkers>("shutOutWorkers"),
                      cold<finalize>("finalize"),
                      anytime<abortJob>("abort"),
                      anytime<blockOutput>("blockOutput"),
                      cold<describeLibrary>("describeLibrary"),
                      anytime<hasFunction>("hasFunction"),
                      cold<universeSize>("universeSize"),
                      cold<describeError>("describeError"),
                      anytime<wtime>("wtime"),
                      anytime<threadTime>("threadTime")};

}  // namespace
}  // namespace tsmpi
