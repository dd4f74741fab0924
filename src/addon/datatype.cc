// Derived datatypes and packing. MPI-3.1 §4.
#include "buffer.h"
#include "faults/faults.h"
#include "optional.h"
#include "values.h"

namespace tsmpi {

Napi::Value adoptType(Context& context, const std::shared_ptr<Type>& type) {
  avoidShiftedItems(*type);
  const std::vector<MPI_Count> facts{context.types.add(type), type->size,      type->lower, type->extent,
                                     type->trueLower,         type->trueExtent};
  return toArray(context.env, std::vector<double>(facts.begin(), facts.end()));
}

namespace {

template <class Construct>
Napi::Value make(Context& context, Construct construct) {
  MPI_Datatype made;
  check(construct(&made));
  return adoptType(context, std::make_shared<Type>(made, true));
}

int toOrder(Napi::Value fortran) { return toBool(fortran) ? MPI_ORDER_FORTRAN : MPI_ORDER_C; }

std::vector<MPI_Count> toCounts(Napi::Value list) { return toVector<MPI_Count>(list, toInt64); }

bool hasLarge(const std::vector<MPI_Count>& counts) {
  return std::any_of(counts.begin(), counts.end(), anyLarge<MPI_Count>);
}

// The large-count constructors are called only where they are needed: code that knows only MPI-3, such as a library of
// file formats, cannot look into the types that they make.

// (count, element)
Napi::Value typeContiguous(Context& context, const Arguments& a) {
  const MPI_Count count = toInt64(a[0]);
  const MPI_Datatype type = typeOf(context, a[1]);
  return make(context, [&](auto* made) {
    return anyLarge(count) ? OPTIONAL("MPI_Type_contiguous_c", count, type, made)
                           : MPI_Type_contiguous(toInt(a[0]), type, made);
  });
}

// (count, blockLength, stride in bytes, element)
Napi::Value typeHvector(Context& context, const Arguments& a) {
  const MPI_Count count = toInt64(a[0]), length = toInt64(a[1]), stride = toInt64(a[2]);
  return make(context, [&](auto* made) {
    if (anyLarge(count, length))
      return OPTIONAL("MPI_Type_create_hvector_c", count, length, stride, typeOf(context, a[3]), made);
    return soundHvector(toInt(a[0]), toInt(a[1]), toInt64(a[2]), typeOf(context, a[3]), made);
  });
}

// (blockLengths, displacements in bytes, one element type or one for each block)
Napi::Value typeBlocks(Context& context, const Arguments& a) {
  const auto lengths = toInts(a[0]);
  const auto offsets = toVector<MPI_Aint>(a[1], toInt64);
  const int count = static_cast<int>(std::min(lengths.size(), offsets.size()));
  const auto wideLengths = toCounts(a[0]);
  const std::vector<MPI_Count> wideOffsets(offsets.begin(), offsets.end());
  const bool large = hasLarge(wideLengths);
  return make(context, [&](auto* made) {
    if (!a[2].IsArray()) {
      const MPI_Datatype type = typeOf(context, a[2]);
      return large ? OPTIONAL("MPI_Type_create_hindexed_c", MPI_Count{count}, wideLengths.data(), wideOffsets.data(),
                              type, made)
                   : MPI_Type_create_hindexed(count, lengths.data(), offsets.data(), type, made);
    }
    const auto types = toVector<MPI_Datatype>(a[2], [&](Napi::Value handle) { return typeOf(context, handle); });
    if (types.size() != lengths.size()) return int{MPI_ERR_ARG};
    return large ? OPTIONAL("MPI_Type_create_struct_c", MPI_Count{count}, wideLengths.data(), wideOffsets.data(),
                            types.data(), made)
                 : MPI_Type_create_struct(count, lengths.data(), offsets.data(), types.data(), made);
  });
}

// (sizes, subsizes, starts, fortran, element)
Napi::Value typeSubarray(Context& context, const Arguments& a) {
  const auto sizes = toInts(a[0]), subsizes = toInts(a[1]), starts = toInts(a[2]);
  if (subsizes.size() != sizes.size() || starts.size() != sizes.size()) fail(MPI_ERR_ARG);
  return make(context, [&](auto* made) {
    if (const auto wideSizes = toCounts(a[0]); hasLarge(wideSizes)) {
      return OPTIONAL("MPI_Type_create_subarray_c", static_cast<int>(sizes.size()), wideSizes.data(),
                      toCounts(a[1]).data(), toCounts(a[2]).data(), toOrder(a[3]), typeOf(context, a[4]), made);
    }
    return MPI_Type_create_subarray(static_cast<int>(sizes.size()), sizes.data(), subsizes.data(), starts.data(),
                                    toOrder(a[3]), typeOf(context, a[4]), made);
  });
}

// (size, rank, sizes, block lengths, grid, fortran, element). Every distribution is cyclic for some block length.
Napi::Value typeDarray(Context& context, const Arguments& a) {
  const auto sizes = toCounts(a[2]), lengths = toCounts(a[3]);
  const auto grid = toInts(a[4]);
  if (lengths.size() != sizes.size() || grid.size() != sizes.size()) fail(MPI_ERR_ARG);
  std::vector<int> distributions, blocks;
  for (size_t i = 0; i < sizes.size(); i++) {
    const bool oneRound = lengths[i] * grid[i] >= sizes[i];
    distributions.push_back(oneRound ? MPI_DISTRIBUTE_BLOCK : MPI_DISTRIBUTE_CYCLIC);
    blocks.push_back(anyLarge(lengths[i]) ? MPI_DISTRIBUTE_DFLT_DARG : static_cast<int>(lengths[i]));
  }
#define DARRAY(sizes)                                                                                         \
  toInt(a[0]), toInt(a[1]), static_cast<int>(grid.size()), sizes.data(), distributions.data(), blocks.data(), \
      grid.data(), toOrder(a[5]), typeOf(context, a[6]), made
  return make(context, [&](auto* made) {
    return hasLarge(sizes) ? OPTIONAL("MPI_Type_create_darray_c", DARRAY(sizes))
                           : MPI_Type_create_darray(DARRAY(toInts(a[2])));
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

// (type, name)
Napi::Value typeSetName(Context& context, const Arguments& a) {
  check(MPI_Type_set_name(typeOf(context, a[0]), toString(a[1]).c_str()));
  return {};
}

Napi::Value typeFree(Context& context, const Arguments& a) {
  context.types.remove(toInt(a[0]));
  return {};
}

// (count, type, comm)
Napi::Value packSize(Context& context, const Arguments& a) {
  const MPI_Count count = toInt64(a[0]);
  const Type& type = context.types[toInt(a[1])];
  if (anyLarge(count, count * type.size)) {
    MPI_Count size = 0;
    check(OPTIONAL("MPI_Pack_size_c", count, type.handle, commOf(context, a[2]), &size));
    return number(a, size);
  }
  int size = 0;
  check(MPI_Pack_size(toInt(a[0]), type.handle, commOf(context, a[2]), &size));
  return number(a, size);
}

// (data, packed bytes). KIND is RECEIVE to unpack. STATUS_BYTES is how many packed bytes were used.
void pack(Context& context, const napi_value* arguments) {
  const Buffer data = bufferOf(context, arguments[0], FIRST);
  const Buffer packed = bufferOf(context, arguments[1], SECOND);
  refuseOverlap(context, data, packed);
  const MPI_Comm comm = context.comms[context.frame[COMM]].handle;
  const bool unpacks = context.frame[KIND] == RECEIVE;
  context.wide[STATUS_BYTES] = 0;
  if (data.low == data.high) return;
  if (anyLarge(data.count, packed.count)) {
    MPI_Count position = 0;
    check(unpacks ? OPTIONAL("MPI_Unpack_c", packed.address, packed.count, &position, data.address, data.count,
                             data.type, comm)
                  : OPTIONAL("MPI_Pack_c", data.address, data.count, data.type, packed.address, packed.count, &position,
                             comm));
    context.wide[STATUS_BYTES] = static_cast<double>(position);
    return;
  }
  const int count = static_cast<int>(data.count), room = static_cast<int>(packed.count);
  int position = 0;
  check(unpacks ? MPI_Unpack(packed.address, room, &position, data.address, count, data.type, comm)
                : MPI_Pack(data.address, count, data.type, packed.address, room, &position, comm));
  context.wide[STATUS_BYTES] = position;
}

const Chapter chapter{cold<typeContiguous>("typeContiguous"),
                      cold<typeHvector>("typeHvector"),
                      cold<typeBlocks>("typeBlocks"),
                      cold<typeSubarray>("typeSubarray"),
                      cold<typeDarray>("typeDarray"),
                      cold<typeResized>("typeResized"),
                      cold<typeDup>("typeDup"),
                      cold<typeSetName>("typeSetName"),
                      cold<typeFree>("typeFree"),
                      cold<packSize>("packSize"),
                      hot<pack, 2>("pack")};

}  // namespace
}  // namespace tsmpi
