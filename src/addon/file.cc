// Parallel I/O. MPI-3.1 §13. Every buffer and every view here is made of plain bytes, because the libraries
// misreport and mishandle other datatypes. Each call leaves the system's errno in LENGTH: libraries drop the cause of a
// failure, and sometimes the failure.
#include "file.h"

#include <cerrno>
#include <climits>
#include <mutex>

#include "operation.h"
#include "session.h"
#include "values.h"

namespace tsmpi {
namespace {

MPI_File fileOf(Context& context, Napi::Value handle) { return files(context)[toInt(handle)].handle; }

template <class Call>
int noteErrno(Context& context, Call call) {
  errno = 0;
  const int code = call();
  context.frame[LENGTH] = errno;
  return code;
}

// A copy of MPI_COMM_SELF, which is shared by the threads of a process. They must not make collective calls on it at
// once.
Napi::Value commOfOwnRank(Context& context, const Arguments&) {
  static std::mutex threads;
  const std::lock_guard alone(threads);
  MPI_Comm made;
  check(MPI_Comm_dup(selfComm, &made));
  return adoptComm(context, made);
}

// From bits for reading, writing, creating, doing so exclusively, and deleting on close.
int toMode(int bits) {
  const int access = !(bits & 2) ? MPI_MODE_RDONLY : bits & 1 ? MPI_MODE_RDWR : MPI_MODE_WRONLY;
  return access | (bits & 4 ? MPI_MODE_CREATE : 0) | (bits & 8 ? MPI_MODE_EXCL : 0) |
         (bits & 16 ? MPI_MODE_DELETE_ON_CLOSE : 0);
}

// (comm, name as bytes that end in NUL, mode, info)
Napi::Value fileOpen(Context& context, const Arguments& a) {
  const Bytes name = bytesOf(context.env, a[1]);
  if (name.length == 0 || name.data[name.length - 1] != '\0') fail(REFUSED_BOUNDS);
  const int mode = toMode(toInt(a[2]));
  const auto info = toInfo(a[3]);
  const MPI_Comm comm = commOf(context, a[0]);
  const auto file = std::make_shared<File>();
  check(noteErrno(context, [&] { return MPI_File_open(comm, name.data, mode, info->handle, &file->handle); }));
  return number(a, files(context).add(file));
}

Napi::Value fileClose(Context& context, const Arguments& a) {
  const auto file = files(context).remove(toInt(a[0]));
  if (!file->borrowed) check(noteErrno(context, [&] { return MPI_File_close(&file->handle); }));
  return {};
}

Napi::Value fileSize(Context& context, const Arguments& a) {
  MPI_Offset size = 0;
  check(MPI_File_get_size(fileOf(context, a[0]), &size));
  return number(a, size);
}

// (file, size)
Napi::Value fileResize(Context& context, const Arguments& a) {
  check(noteErrno(context, [&] { return MPI_File_set_size(fileOf(context, a[0]), toInt64(a[1])); }));
  return {};
}

// (file, size)
Napi::Value filePreallocate(Context& context, const Arguments& a) {
  check(noteErrno(context, [&] { return MPI_File_preallocate(fileOf(context, a[0]), toInt64(a[1])); }));
  return {};
}

Napi::Value fileSync(Context& context, const Arguments& a) {
  check(noteErrno(context, [&] { return MPI_File_sync(fileOf(context, a[0])); }));
  return {};
}

Napi::Value fileGetAtomicity(Context& context, const Arguments& a) {
  int atomic = 0;
  check(MPI_File_get_atomicity(fileOf(context, a[0]), &atomic));
  return Napi::Boolean::New(a.Env(), atomic);
}

// (file, atomic)
Napi::Value fileSetAtomicity(Context& context, const Arguments& a) {
  check(MPI_File_set_atomicity(fileOf(context, a[0]), toBool(a[1])));
  return {};
}

Napi::Value fileGroup(Context& context, const Arguments& a) {
  MPI_Group group;
  check(MPI_File_get_group(fileOf(context, a[0]), &group));
  return adoptGroup(context, group);
}

Napi::Value fileGetInfo(Context& context, const Arguments& a) {
  Info info(MPI_INFO_NULL, false);
  check(MPI_File_get_info(fileOf(context, a[0]), &info.handle));
  info.owned = info.handle != MPI_INFO_NULL;
  return fromInfo(a.Env(), info.handle);
}

// (file, info)
Napi::Value fileSetInfo(Context& context, const Arguments& a) {
  check(MPI_File_set_info(fileOf(context, a[0]), toInfo(a[1], true)->handle));
  return {};
}

// A datatype of bytes, from a Float64Array of (offset, length) pairs.
std::unique_ptr<Type> tileOf(const Bytes& blocks, MPI_Aint extent) {
  constexpr MPI_Aint kLongest = 1 << 30;
  const auto* pairs = reinterpret_cast<const double*>(blocks.data);
  std::vector<int> lengths;
  std::vector<MPI_Aint> offsets;
  for (size_t i = 0; i + 1 < blocks.length / sizeof *pairs; i += 2) {
    const auto end = static_cast<MPI_Aint>(pairs[i] + pairs[i + 1]);
    for (auto start = static_cast<MPI_Aint>(pairs[i]); start < end; start += kLongest) {
      offsets.push_back(start);
      lengths.push_back(static_cast<int>(std::min(end - start, kLongest)));
    }
  }
  MPI_Datatype made;
  check(MPI_Type_create_hindexed(static_cast<int>(lengths.size()), lengths.data(), offsets.data(), MPI_BYTE, &made));
  const Type pieces(made, true);
  check(MPI_Type_create_resized(pieces.handle, 0, extent, &made));
  return std::make_unique<Type>(made, true);
}

// `length` bytes in a row, which may be more than an int can count.
std::unique_ptr<Type> rowOf(MPI_Offset length) {
  if (length == 1) return std::make_unique<Type>(MPI_BYTE, false);
  double block[] = {0, static_cast<double>(length)};
  return tileOf({reinterpret_cast<char*>(block), sizeof block}, length);
}

// (file, displacement, bytes in the etype, blocks or undefined for a view without gaps, extent, info)
Napi::Value fileSetView(Context& context, const Arguments& a) {
  File& file = files(context)[toInt(a[0])];
  const auto info = toInfo(a[5]);
  const MPI_Offset grain = toInt64(a[2]);
  const auto etype = rowOf(grain);
  const auto tile = a[3].IsUndefined() ? rowOf(grain) : tileOf(bytesOf(context.env, a[3]), toInt64(a[4]));
  check(MPI_File_set_view(file.handle, toInt64(a[1]), etype->handle, tile->handle, "native", info->handle));
  file.grain = grain;
  return {};
}

// In etypes.
Napi::Value fileSharedPosition(Context& context, const Arguments& a) {
  MPI_Offset position = 0;
  check(MPI_File_get_position_shared(fileOf(context, a[0]), &position));
  return number(a, position);
}

// (file, offset in etypes, what it counts from)
Napi::Value fileSeekShared(Context& context, const Arguments& a) {
  const std::string from = toString(a[2]);
  const int whence = from == "start" ? MPI_SEEK_SET : from == "current" ? MPI_SEEK_CUR : MPI_SEEK_END;
  check(MPI_File_seek_shared(fileOf(context, a[0]), toInt64(a[1]), whence));
  return {};
}

// The order of the values in KIND. Reads are even.
enum Kind {
  kRead,
  kWrite,
  kReadAtAll,
  kWriteAtAll,
  kReadAll,
  kWriteAll,
  kReadShared,
  kWriteShared,
  kReadOrdered,
  kWriteOrdered
};

// DISTANCE is the offset in the view, in bytes. The ordered kinds and kReadShared have no nonblocking form.
void fileAccess(Context& context, const napi_value* arguments) {
  const int kind = context.frame[KIND];
  Buffer data = bufferOf(context, arguments[0], FIRST);
  const File& opened = files(context)[context.frame[HANDLE]];
  const MPI_File file = opened.handle;
  const MPI_Offset at = static_cast<MPI_Offset>(context.wide[DISTANCE]) / opened.grain;
  Operation operation(context, context.frame[FORM]);
  operation.use(data, kind % 2 == 0 ? Access::Write : Access::Read);
  operation.slot.hasStatus = operation.slot.ofFile = true;
  if (data.count > INT_MAX) {
    const std::shared_ptr<Type> whole = rowOf(data.count);
    operation.keep(whole);
    data.type = whole->handle;
    data.count = 1;
  }
  const int count = static_cast<int>(data.count);
  const bool blocking = operation.form == BLOCKING;
  MPI_Status status{};
  const auto call = [&](auto now, auto later, auto... where) {
    return blocking ? now(file, where..., data.address, count, data.type, &status)
                    : later(file, where..., data.address, count, data.type, operation.request());
  };
  if (kind == kReadAll || kind == kWriteAll) check(MPI_File_seek(file, at, MPI_SEEK_SET));
  const int code = noteErrno(context, [&]() -> int {
    switch (kind) {
      case kRead:
        return call(MPI_File_read_at, MPI_File_iread_at, at);
      case kWrite:
        return call(MPI_File_write_at, MPI_File_iwrite_at, at);
      case kReadAtAll:
        return call(MPI_File_read_at_all, MPI_File_iread_at_all, at);
      case kWriteAtAll:
        return call(MPI_File_write_at_all, MPI_File_iwrite_at_all, at);
      case kReadAll:
        return call(MPI_File_read_all, MPI_File_iread_all);
      case kWriteAll:
        return call(MPI_File_write_all, MPI_File_iwrite_all);
      case kReadShared:
        return MPI_File_read_shared(file, data.address, count, data.type, &status);
      case kWriteShared:
        return call(MPI_File_write_shared, MPI_File_iwrite_shared);
      case kReadOrdered:
        return MPI_File_read_ordered(file, data.address, count, data.type, &status);
      case kWriteOrdered:
        return MPI_File_write_ordered(file, data.address, count, data.type, &status);
      default:
        return MPI_ERR_ARG;
    }
  });
  if (blocking) context.putStatus(status);
  operation.finish(code);
}

const Chapter chapter{cold<commOfOwnRank>("commOfOwnRank"),
                      cold<fileOpen>("fileOpen"),
                      cold<fileClose>("fileClose"),
                      cold<fileSize>("fileSize"),
                      cold<fileResize>("fileResize"),
                      cold<filePreallocate>("filePreallocate"),
                      cold<fileSync>("fileSync"),
                      cold<fileGetAtomicity>("fileGetAtomicity"),
                      cold<fileSetAtomicity>("fileSetAtomicity"),
                      cold<fileGroup>("fileGroup"),
                      cold<fileGetInfo>("fileGetInfo"),
                      cold<fileSetInfo>("fileSetInfo"),
                      cold<fileSetView>("fileSetView"),
                      cold<fileSharedPosition>("fileSharedPosition"),
                      cold<fileSeekShared>("fileSeekShared"),
                      hot<fileAccess, 1>("fileAccess")};

}  // namespace
}  // namespace tsmpi
