#include "closure.h"

#include <array>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <utility>

#include "buffer.h"
#include "optional.h"
#include "session.h"

namespace tsmpi {
namespace {

std::mutex boundMutex;
std::array<Closure*, CLOSURE_LIMIT> bound{};

[[gnu::noinline]] void dispatch(void* input, void* inout, int* count, size_t index) {
  bound[index]->apply(static_cast<const char*>(input), static_cast<char*>(inout), count);
}

template <size_t Index>
void trampoline(void* input, void* inout, int* count, MPI_Datatype*) {
  dispatch(input, inout, count, Index);
}

template <size_t... Index>
constexpr std::array<MPI_User_function*, sizeof...(Index)> makeTrampolines(std::index_sequence<Index...>) {
  return {trampoline<Index>...};
}

constexpr auto trampolines = makeTrampolines(std::make_index_sequence<CLOSURE_LIMIT>());

// MPI's callback cannot fail, and returning would pass a wrong result on to other ranks.
[[noreturn]] void abortReduction(const char* reason) {
  std::fprintf(stderr, "tsmpi: a user-defined reduction cannot run: %s. Ending the job.\n", reason);
  MPI_Abort(worldComm, 1);
  std::_Exit(1);
}

}  // namespace

Closure::Closure(Context& context, napi_value function, napi_value blocks, std::shared_ptr<Type> type, bool commutative,
                 bool large)
    : context_(context), type_(std::move(type)), large_(large) {
  const Bytes table = bytesOf(context.env, blocks);
  const auto* pairs = reinterpret_cast<const double*>(table.data);
  const Reach item(*type_, 1);
  for (size_t i = 0; i + 1 < table.length / sizeof *pairs; i += 2) {
    if (!(pairs[i] >= item.low && pairs[i + 1] >= 0 && pairs[i] + pairs[i + 1] <= item.high)) fail(REFUSED_BOUNDS);
    blocks_.push_back({static_cast<ptrdiff_t>(pairs[i]), static_cast<size_t>(pairs[i + 1])});
  }

  const std::lock_guard lock(boundMutex);
  index_ = static_cast<int>(std::find(bound.begin(), bound.end(), nullptr) - bound.begin());
  if (index_ == CLOSURE_LIMIT) fail(REFUSED_CLOSURE_LIMIT);
  check(large ? OPTIONAL("MPI_Op_create_c", trampolines[index_], int{commutative}, &op_)
              : MPI_Op_create(trampolines[index_], commutative, &op_));
  napi_create_reference(context.env, function, 1, &function_);
  bound[index_] = this;
}

Closure::~Closure() {
  MPI_Op_free(&op_);
  napi_delete_reference(context_.env, function_);
  const std::lock_guard lock(boundMutex);
  bound[index_] = nullptr;
}

void Closure::copyItems(char* to, const char* from, int count) const {
  const auto extent = static_cast<ptrdiff_t>(type_->extent);
  if (blocks_.size() == 1 && static_cast<ptrdiff_t>(blocks_[0].length) == extent) {
    std::memcpy(to + blocks_[0].offset, from + blocks_[0].offset, blocks_[0].length * count);
    return;
  }
  for (ptrdiff_t i = 0; i < count; i++) {
    for (const Block& block : blocks_) {
      std::memcpy(to + i * extent + block.offset, from + i * extent + block.offset, block.length);
    }
  }
}

void Closure::apply(const char* input, char* inout, const void* count) {
  if (blocks_.empty()) return;
  if (!large_) return applyToRun(input, inout, *static_cast<const int*>(count));
  // The copies of a run are small beside such data.
  constexpr MPI_Count kRun = 1 << 20;
  const MPI_Count total = *static_cast<const MPI_Count*>(count);
  for (MPI_Count first = 0; first < total; first += kRun) {
    const MPI_Count offset = first * type_->extent;
    applyToRun(input + offset, inout + offset, static_cast<int>(std::min(kRun, total - first)));
  }
}

// The function gets copies, so nothing that it keeps can reach MPI's memory.
void Closure::applyToRun(const char* input, char* inout, int count) {
  if (count <= 0) return;
  if (std::this_thread::get_id() != thread_ || !context_.env) {
    abortReduction("MPI advanced it on another thread than the one that started it");
  }
  const Reach reach(*type_, count);
  const auto origin = static_cast<ptrdiff_t>(std::max(-reach.low, 0.0));
  const auto length = static_cast<size_t>(origin + std::max(reach.high, count * static_cast<double>(type_->extent)));

  const napi_env env = context_.env;
  napi_handle_scope scope;
  napi_open_handle_scope(env, &scope);
  napi_value arguments[3], function, result;
  const char* sources[] = {input, inout};
  void* copy = nullptr;
  for (int i = 0; i < 2; i++) {
    if (napi_create_arraybuffer(env, length, &copy, &arguments[i]) != napi_ok) abortReduction("out of memory");
    std::memset(copy, 0, length);
    copyItems(static_cast<char*>(copy) + origin, sources[i], count);
  }
  napi_create_int32(env, count, &arguments[2]);
  napi_get_reference_value(env, function_, &function);

  context_.inClosure = true;
  const napi_status status = napi_call_function(env, function, function, 3, arguments, &result);
  context_.inClosure = false;
  // The JavaScript side catches what the user's function throws, so only termination or a full stack gets here.
  if (status != napi_ok) abortReduction("its thread was ended, or ran out of stack");

  size_t left = 0;
  napi_get_arraybuffer_info(env, arguments[1], &copy, &left);
  if (left == length) copyItems(inout, static_cast<char*>(copy) + origin, count);
  napi_close_handle_scope(env, scope);
}

}  // namespace tsmpi
