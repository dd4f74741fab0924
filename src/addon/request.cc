// Completing, starting and cancelling requests. MPI-3.1 §3.7 to §3.9.
#include <cstring>

#include "buffer.h"
#include "exports.h"
#include "faults/faults.h"
#include "tolerance.h"

namespace tsmpi {

Stage::Stage(Buffer& buffer, bool written) : origin_(buffer.low), written_(written), copy_(buffer.low, buffer.high) {
  if (written) before_ = copy_;
  buffer.address = copy_.data() + (buffer.address - buffer.low);
}

void Stage::load() {
  std::memcpy(copy_.data(), origin_, copy_.size());
  if (written_) before_ = copy_;
}

// Only what MPI changed goes back: the program may have written to the gaps of a datatype meanwhile.
void Stage::store() {
  for (size_t i = 0; i < before_.size(); i++) {
    if (copy_[i] != before_[i]) origin_[i] = copy_[i];
  }
}

void Requests::keepSpare(std::unique_ptr<Belongings> belongings) {
  constexpr size_t kMostSpare = 256;
  belongings->objects.clear();
  belongings->stages.clear();
  if (spare_.size() < kMostSpare) spare_.push_back(std::move(belongings));
}

void Requests::keep(const std::shared_ptr<Comm>& comm) {
  if (!avoiding.freedCommunicator) return;
  for (Slot& slot : slots_) {
    if (slot.used && slot.comm == comm.get()) slot.keeps().objects.push_back(comm);
  }
}

void Requests::abandon() {
  for (Slot& slot : slots_) {
    if (!slot.used || !slot.active || !slot.cancellable) continue;
    if (!slot.cancelling) MPI_Cancel(&slot.request);
    MPI_Wait(&slot.request, MPI_STATUS_IGNORE);
    slot.active = false;
  }
}

void Requests::freeIdle() {
  for (size_t i = 0; i < slots_.size(); i++) {
    if (!slots_[i].used || slots_[i].active) continue;
    if (slots_[i].request != MPI_REQUEST_NULL) MPI_Request_free(&slots_[i].request);
    release(static_cast<int>(i));
  }
}

void Requests::reap() {
  for (Slot& slot : slots_) {
    int done = 0;
    MPI_Status status;
    const auto test = slot.ofFile && testsFilesSingly() ? testFileRequest : MPI_Test;
    if (slot.used && slot.active && (test(&slot.request, &done, &status) != MPI_SUCCESS || done)) slot.active = false;
  }
  freeIdle();
}

bool Requests::anyActive() const {
  return std::any_of(slots_.begin(), slots_.end(), [](const Slot& slot) { return slot.used && slot.active; });
}

namespace {

// Retires a completed request and writes its outcome.
void retire(Requests& requests, int index, int code, const MPI_Status& status, double* outcome) {
  Slot& slot = requests[index];
  int cancelled = 0;
  if (slot.cancelling && code == MPI_SUCCESS) MPI_Test_cancelled(&status, &cancelled);
  const bool described = slot.hasStatus && !cancelled;
  outcome[OUTCOME_SLOT] = index;
  outcome[OUTCOME_CODE] = cancelled ? CANCELLED : code;
  outcome[OUTCOME_SOURCE] = described ? fromMpiRank(status.MPI_SOURCE) : PROC_NULL;
  outcome[OUTCOME_TAG] = described ? fromMpiTag(status.MPI_TAG) : ANY_TAG;
  outcome[OUTCOME_BYTES] = described ? static_cast<double>(tsmpi_status_bytes(&status)) : 0;

  if (slot.belongings) {
    for (Stage& stage : slot.belongings->stages) stage.store();
  }
  slot.active = slot.cancelling = false;
  if (!slot.persistent) requests.release(index);
}

// As completeListed, for a list that has a file's request, which must not meet another's failure in one call.
int completeSingly(Requests& requests, int kind, int count) {
  int done = 0;
  do {
    for (int i = 0; i < count; i++) {
      const auto test = requests[requests.listed[i]].ofFile ? testFileRequest : MPI_Test;
      int ended = 0, code;
      do {
        code = test(&requests.handles[i], &ended, &requests.statuses[done]);
      } while (kind == WAIT_ALL && !ended && code == MPI_SUCCESS);
      if (!ended && code == MPI_SUCCESS) continue;
      requests.statuses[done].MPI_ERROR = code;
      requests.finished[done++] = i;
    }
  } while (kind == WAIT_SOME && done == 0);
  return done;
}

// Waits for or tests the listed requests, and gives how many finished. Their places go into `finished`, and their
// statuses, with MPI_ERROR set, into `statuses`.
int completeListed(Requests& requests, int kind, int count) {
  MPI_Request* handles = requests.handles.data();
  MPI_Status* statuses = requests.statuses.data();
  int* finished = requests.finished.data();
  int done = count;
  // One wait after another completes the same requests as MPI_Waitall, which not every library leaves once one
  // of them has failed.
  if (kind == WAIT_ALL || (kind == WAIT_SOME && count == 1)) {
    for (int i = 0; i < count; i++) {
      const int code = MPI_Wait(handles + i, statuses + i);
      statuses[i].MPI_ERROR = code;
      finished[i] = i;
    }
    return count;
  }
  if (count == 1) {
    const int code = MPI_Test(handles, &done, statuses);
    statuses->MPI_ERROR = code;
    finished[0] = 0;
    return done || code != MPI_SUCCESS;
  }

  const int code = (kind == WAIT_SOME ? MPI_Waitsome : MPI_Testsome)(count, handles, &done, finished, statuses);
  int errorClass = MPI_SUCCESS;
  if (code != MPI_SUCCESS) MPI_Error_class(code, &errorClass);
  if (errorClass != MPI_SUCCESS && errorClass != MPI_ERR_IN_STATUS) fail(code);
  if (done == MPI_UNDEFINED) return 0;
  if (code == MPI_SUCCESS) {
    for (int i = 0; i < done; i++) statuses[i].MPI_ERROR = MPI_SUCCESS;
  }
  return done;
}

// The argument holds LENGTH distinct slots on entry, and LENGTH outcomes on return.
void complete(Context& context, const napi_value* arguments) {
  Requests& requests = context.requests;
  const Bytes bytes = bytesOf(context.env, arguments[0], sizeof(double));
  auto* list = reinterpret_cast<double*>(bytes.data);
  const int count = context.frame[LENGTH];
  if (count < 1 || static_cast<size_t>(count) * OUTCOME_LENGTH * sizeof *list > bytes.length) fail(REFUSED_BOUNDS);
  if (requests.listed.size() < static_cast<size_t>(count)) {
    requests.listed.resize(count);
    requests.finished.resize(count);
    requests.handles.resize(count);
    requests.statuses.resize(count);
  }
  bool anyOfFile = false;
  for (int i = 0; i < count; i++) {
    const Slot& slot = requests[requests.listed[i] = static_cast<int>(list[i])];
    if (!slot.active) fail(REFUSED_HANDLE);
    requests.handles[i] = slot.request;
    anyOfFile |= slot.ofFile;
  }

  const int done =
      (anyOfFile && testsFilesSingly() ? completeSingly : completeListed)(requests, context.frame[KIND], count);
  for (int i = 0; i < done; i++) {
    const int place = requests.finished[i];
    MPI_Status& status = requests.statuses[i];
    if (status.MPI_ERROR != MPI_SUCCESS) endIfInterrupted(&requests.handles[place], &status);
    requests[requests.listed[place]].request = requests.handles[place];
    retire(requests, requests.listed[place], status.MPI_ERROR, status, list + i * OUTCOME_LENGTH);
  }
  context.frame[LENGTH] = done;
}

void start(Context& context, const napi_value*) {
  Slot& slot = context.requests[context.frame[HANDLE]];
  if (!slot.persistent || slot.active) fail(REFUSED_IN_USE);
  if (slot.belongings) {
    for (Stage& stage : slot.belongings->stages) stage.load();
  }
  check(MPI_Start(&slot.request));
  slot.active = true;
}

void cancel(Context& context, const napi_value*) {
  Slot& slot = context.requests[context.frame[HANDLE]];
  if (!slot.active || !slot.cancellable || slot.cancelling) return;
  check(MPI_Cancel(&slot.request));
  slot.cancelling = true;
}

void freeRequest(Context& context, const napi_value*) {
  const int index = context.frame[HANDLE];
  Slot& slot = context.requests[index];
  if (slot.active) fail(REFUSED_IN_USE);
  // A library may have freed a persistent request that failed.
  if (slot.request != MPI_REQUEST_NULL) check(MPI_Request_free(&slot.request));
  context.requests.release(index);
}

const Chapter chapter{hot<complete, 1>("complete"), hot<start, 0>("start"), hot<cancel, 0>("cancel"),
                      hot<freeRequest, 0>("freeRequest")};

}  // namespace
}  // namespace tsmpi
