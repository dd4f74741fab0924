// Finds the memory behind a typed array, and refuses a call that would reach outside it.
#pragma once

#include <algorithm>

#include "context.h"

namespace tsmpi {

struct Bytes {
  char* data;
  size_t length;
};

inline Bytes bytesOf(napi_env env, napi_value array) {
  static constexpr uint8_t kElementSize[] = {1, 1, 1, 2, 2, 4, 4, 4, 8, 8, 8, 2};
  // The last kind is Float16Array, for which the first Node versions that have it leave the type unset.
  auto type = static_cast<napi_typedarray_type>(sizeof kElementSize - 1);
  size_t length = 0;
  void* data = nullptr;
  const napi_status status = napi_get_typedarray_info(env, array, &type, &length, &data, nullptr, nullptr);
  if (status != napi_ok || static_cast<size_t>(type) >= sizeof kElementSize) fail(REFUSED_BOUNDS);
  return {static_cast<char*>(data), length * kElementSize[type]};
}

// For the fast path. Asking Node for the kind of array costs as much as the rest of the look-up, and an array's kind
// never changes, so JavaScript says. Its length can change, and is read here.
inline Bytes bytesOf(napi_env env, napi_value array, size_t elementBytes) {
  size_t length = 0;
  void* data = nullptr;
  if (napi_get_typedarray_info(env, array, nullptr, &length, &data, nullptr, nullptr) != napi_ok) fail(REFUSED_BOUNDS);
  return {static_cast<char*>(data), length * elementBytes};
}

// The bytes that `count` items touch, counted from the first item's origin. Doubles cannot wrap, and are exact for
// every size that fits in memory.
struct Reach {
  double low, high;

  Reach(const Type& type, double count) {
    const double last = (count - 1) * static_cast<double>(type.extent);
    low = static_cast<double>(type.trueLower) + std::min(last, 0.0);
    high = static_cast<double>(type.trueLower + type.trueExtent) + std::max(last, 0.0);
  }
};

struct Buffer {
  // What MPI is given.
  char* address;
  MPI_Count count;
  MPI_Datatype type;
  // The bytes that MPI may touch.
  char* low;
  char* high;
  // It is a copy in the frame, which the next call overwrites.
  bool inTray = false;
};

// The frame's FIRST or SECOND buffer, which lies in `array`.
[[gnu::always_inline]] inline Buffer bufferOf(Context& context, napi_value array, int side) {
  const Type& type = context.types[context.frame[TYPE + side]];
  const double count = context.wide[COUNT + side];
  if (count == 0 || type.size == 0) {
    // Libraries reject a null address, or the same one on both sides, even where nothing moves.
    alignas(16) static char nowhere[2][16];
    return {nowhere[side], static_cast<MPI_Count>(count), type.handle, nullptr, nullptr};
  }
  if (context.frame[ELEMENT_BYTES + side] == IN_TRAY) {
    const double length = count * type.plainSize;
    if (!(length > 0 && length <= TRAY_BYTES)) fail(REFUSED_BOUNDS);
    char* tray = reinterpret_cast<char*>(context.frame) + TRAYS + side * TRAY_BYTES;
    return {tray, static_cast<MPI_Count>(count), type.handle, tray, tray + static_cast<ptrdiff_t>(length), true};
  }
  const Bytes bytes = bytesOf(context.env, array, context.frame[ELEMENT_BYTES + side]);
  const double offset = context.wide[OFFSET + side];
  const auto length = static_cast<double>(static_cast<ptrdiff_t>(bytes.length));
  if (type.plainSize > 0 && offset == 0 && count > 0 && count * type.plainSize <= length) {
    const auto items = static_cast<MPI_Count>(count);
    return {bytes.data, items, type.handle, bytes.data, bytes.data + items * type.extent};
  }
  const Reach reach(type, count);
  if (!(count > 0 && offset + reach.low >= 0 && offset + reach.high <= length)) fail(REFUSED_BOUNDS);
  char* address = bytes.data + static_cast<ptrdiff_t>(offset);
  return {address, static_cast<MPI_Count>(count), type.handle, address + static_cast<ptrdiff_t>(reach.low),
          address + static_cast<ptrdiff_t>(reach.high)};
}

// Buffers with gaps may interleave without touching. JavaScript knows the gaps: it gets the distance between the two,
// and calls again if they prove disjoint.
inline void refuseOverlap(Context& context, const Buffer& first, const Buffer& second) {
  if (first.low < second.high && second.low < first.high && !(context.frame[FLAGS] & KNOWN_DISJOINT)) {
    context.wide[DISTANCE] = static_cast<double>(second.address - first.address);
    fail(REFUSED_OVERLAP);
  }
}

}  // namespace tsmpi
