// Lets a JavaScript function serve as a reduction operation. MPI-3.1 §5.9.5.
#pragma once

#include <thread>

#include "context.h"

namespace tsmpi {

// An MPI_Op for one reduction. MPI's callback carries no user data, so each live Closure has a C function of its own.
// Binding per reduction, rather than per operation, leaves the number of operations unlimited.
class Closure {
 public:
  // `blocks` is a Float64Array of (offset, length) pairs: the bytes of one item of `type`. A `large` one
  // is for a reduction of more items than an int counts.
  Closure(Context& context, napi_value function, napi_value blocks, std::shared_ptr<Type> type, bool commutative,
          bool large);
  Closure(const Closure&) = delete;
  ~Closure();

  MPI_Op op() const { return op_; }
  // `count` points to an int, or to an MPI_Count for a large one.
  void apply(const char* input, char* inout, const void* count);

 private:
  struct Block {
    ptrdiff_t offset;
    size_t length;
  };
  void applyToRun(const char* input, char* inout, int count);
  void copyItems(char* to, const char* from, int count) const;

  Context& context_;
  const std::shared_ptr<Type> type_;
  const bool large_;
  const std::thread::id thread_ = std::this_thread::get_id();
  std::vector<Block> blocks_;
  napi_ref function_ = nullptr;
  MPI_Op op_ = MPI_OP_NULL;
  int index_;
};

}  // namespace tsmpi
