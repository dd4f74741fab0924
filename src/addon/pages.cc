// Advice to the kernel about memory. No MPI.
#include <sys/mman.h>
#include <unistd.h>

#include "buffer.h"
#include "exports.h"

namespace tsmpi {
namespace {

// (array): asks for huge pages behind a typed array. It is only a hint, so a refusal is no failure.
Napi::Value adviseHugePages([[maybe_unused]] Context& context, const Arguments& arguments) {
#ifdef MADV_HUGEPAGE
  const Bytes bytes = bytesOf(context.env, arguments[0]);
  const auto page = static_cast<uintptr_t>(sysconf(_SC_PAGESIZE));
  const auto address = reinterpret_cast<uintptr_t>(bytes.data);
  const uintptr_t start = (address + page - 1) / page * page, end = (address + bytes.length) / page * page;
  if (start < end) madvise(reinterpret_cast<void*>(start), end - start, MADV_HUGEPAGE);
#endif
  return arguments.Env().Undefined();
}

const Chapter chapter{anytime<adviseHugePages>("adviseHugePages")};

}  // namespace
}  // namespace tsmpi
