// Derived datatypes and packing. MPI-3.1 §4.
#include <climits>

#include "buffer.h"
#include "faults/faults.h"
#include "values.h"

namespace tsmpi {
namespace {

// Runs a constructor, and gives [handle, size, lower bound, extent, true lower bound, true extent].
template <class Construct>
Napi::Value make(Context& context, Construct construct) {
  MPI_Datatype made;
  check(construct(&made));
  const auto type = std::make_shared<Type>(made, true);
  const std::vector<MPI_Count> facts{context.types.add(type), type->size,      type->lower, type->extent,
                                     type->trueLower,         type->trueExtent};
  return toArray(context.env, std::vector<double>(facts.begin(), facts.end()));
}

int toOrder(Napi::Value fortran) { return toBool(fortran) ? MPI_ORDER_FORTRAN : MPI_ORDER_C; }

// (count, element)
Napi::Value typeContiguous(Context& context, const Arguments& a) {
  return make(context, [&](auto* made) { return MPI_Type_contiguous(toInt(a[0]), typeOf(context, a[1]), made); });
}

// (count, blockLength, stride in bytes, element)
Napi::Value typeHvector(Context& context, const Arguments& a) {
  return make(context, [&](auto* made) {
    return soundHvector(toInt(a[0]), toInt(a[1]), toInt64(a[2]), typeOf(context, a[3]), made);
  });
}

// (blockLengths, displacements in bytes, one element type or one for each block)
Napi::Value typeBlocks(Context& context, const Arguments& a) {
  const auto lengths = toInts(a[0]);
  const auto offsets = toVector<MPI_Aint>(a[1], toInt64);
  const int count = static_cast<int>(std::min(lengths.size(), offsets.size()));
  return make(context, [&](auto* made) {
    if (!a[2].IsArray()) {
      return MPI_Type_create_hindexed(count, lengths.data(), offsets.data(), typeOf(context, a[2]), made);
    }
    const auto types = toVector<MPI_Datatype>(a[2], [&](Napi::Value handle) { return typeOf(context, handle); });
    if (types.size() != lengths.size()) return MPI_ERR_ARG;
    return MPI_Type_create_struct(count, lengths.data(), offsets.data(), types.data(), made);
  });
}

// (sizes, subsizes, starts, fortran, element)
Napi::Value typeSubarray(Context& context, const Arguments& a) {
  const auto sizes = toInts(a[0]), subsizes = toInts(a[1]), starts = toInts(a[2]);
  if (subsizes.size() != sizes.size() || starts.size() != sizes.size()) fail(MPI_ERR_ARG);
  return make(context, [&](auto* made) {
    return MPI_Type_create_subarray(static_cast<int>(sizes.size()), sizes.data(), subsizes.data(), starts.data(),
                                    toOrder(a[3]), typeOf(context, a[4]), made);
  });
}

// (size, rank, sizes, block lengths, grid, fortran, element). Every distribution is cyclic for some block length.
Napi::Value typeDarray(Context& context, const Arguments& a) {
  const auto sizes = toInts(a[2]), blocks = toInts(a[3]), grid = toInts(a[4]);
  if (blocks.size() != sizes.size() || grid.size() != sizes.size()) fail(MPI_ERR_ARG);
  std::vector<int> distributions;
  for (size_t i = 0; i < sizes.size(); i++) {
    const bool oneRound = int64_t{blocks[i]} * grid[i] >= sizes[i];
    distributions.push_back(oneRound ? MPI_DISTRIBUTE_BLOCK : MPI_DISTRIBUTE_CYCLIC);
  }
  return make(context, [&](auto* made) {
    return MPI_Type_create_darray(toInt(a[0]), toInt(a[1]), static_cast<int>(sizes.size()), sizes.data(),
                                  distributions.data(), blocks.data(), grid.data(), toOrder(a[5]),
                                  typeOf(context, a[6]), made);
  });
}

// (type, lowerBound, extent)
Napi::Value typeResized(Context& context, const Arguments& a) {
  return make(context, [&](auto* made) {
    return MPI_Type_create_resized(typeOf(context, a[0]), toInt64(a[1]), toInt64(a[2]), made);
  });
}

Napi::Value typeDup(Context& context, const Arguments& a) {
  return make(context, [&](auto* made) { return MPI_Type_dup(typeOf(context, a[0]), made); });
}

Napi::Value typeFree(Context& context, const Arguments& a) {
  context.types.remove(toInt(a[0]));
  return {};
}

// (count, type, comm)
Napi::Value packSize(Context& context, const Arguments& a) {
  int size = 0;
  check(MPI_Pack_size(toInt(a[0]), typeOf(context, a[1]), commOf(context, a[2]), &size));
  return number(a, size);
}

// (data, packed bytes). KIND is RECEIVE to unpack. LENGTH is how many packed bytes were used.
void pack(Context& context, const napi_value* arguments) {
  const Buffer data = bufferOf(context, arguments[0], FIRST);
  const Buffer packed = bufferOf(context, arguments[1], SECOND);
  if (data.count > INT_MAX || packed.count > INT_MAX) fail(MPI_ERR_COUNT);
  refuseOverlap(context, data, packed);
  const MPI_Comm comm = context.comms[context.frame[COMM]].handle;
  const int count = static_cast<int>(data.count), room = static_cast<int>(packed.count);
  int position = 0;
  if (data.low != data.high) {
    check(context.frame[KIND] == RECEIVE
              ? MPI_Unpack(packed.address, room, &position, data.address, count, data.type, comm)
              : MPI_Pack(data.address, count, data.type, packed.address, room, &position, comm));
  }
  context.frame[LENGTH] = position;
}

const Chapter chapter{cold<typeContiguous>("typeContiguous"),
                      cold<typeHvector>("typeHvector"),
                      cold<typeBlocks>("typeBlocks"),
                      cold<typeSubarray>("typeSubarray"),
                      cold<typeDarray>("typeDarray"),
                      cold<typeResized>("typeResized"),
                      cold<typeDup>("typeDup"),
                      cold<typeFree>("typeFree"),
                      cold<packSize>("packSize"),
                      hot<pack, 2>("pack")};

}  // namespace
}  // namespace tsmpi
