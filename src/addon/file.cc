// Parallel I/O. MPI-3.1 §13. Every buffer here is plain bytes and every view counts bytes, because the libraries
// misreport and mishandle other datatypes. Each call leaves the system's errno in LENGTH: libraries drop the cause of a
// failure, and sometimes the failure.
#include <cerrno>
#include <climits>

#include "operation.h"
#include "values.h"

namespace tsmpi {
namespace {

// Closing is collective, so nothing closes it unasked.
struct File {
  MPI_File handle = MPI_FILE_NULL;
};

Table<File>& files(Context& context) { return context.extension<Table<File>>(); }
MPI_File fileOf(Context& context, Napi::Value handle) { return files(context)[toInt(handle)].handle; }

template <class Call>
int noteErrno(Context& context, Call call) {
  errno = 0;
  const int code = call();
  context.frame[LENGTH] = errno;
  return code;
}

// (comm, name as bytes that end in NUL, readable, writable, info)
Napi::Value fileOpen(Context& context, const Arguments& a) {
  const Bytes name = bytesOf(context.env, a[1]);
  if (name.length == 0 || name.data[name.length - 1] != '\0') fail(REFUSED_BOUNDS);
  const int mode = !toBool(a[3]) ? MPI_MODE_RDONLY : toBool(a[2]) ? MPI_MODE_RDWR : MPI_MODE_WRONLY;
  const auto info = toInfo(a[4]);
  const MPI_Comm comm = commOf(context, a[0]);
  const auto file = std::make_shared<File>();
  check(noteErrno(context, [&] { return MPI_File_open(comm, name.data, mode, info->handle, &file->handle); }));
  return number(a, files(context).add(file));
}

Napi::Value fileClose(Context& context, const Arguments& a) {
  const auto file = files(context).remove(toInt(a[0]));
  check(noteErrno(context, [&] { return MPI_File_close(&file->handle); }));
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

// (file, displacement, blocks or undefined for a view without gaps, extent, info)
Napi::Value fileSetView(Context& context, const Arguments& a) {
  const auto info = toInfo(a[4]);
  const auto tile =
      a[2].IsUndefined() ? std::make_unique<Type>(MPI_BYTE, false) : tileOf(bytesOf(context.env, a[2]), toInt64(a[3]));
  check(MPI_File_set_view(fileOf(context, a[0]), toInt64(a[1]), MPI_BYTE, tile->handle, "native", info->handle));
  return {};
}

Napi::Value fileSharedPosition(Context& context, const Arguments& a) {
  MPI_Offset position = 0;
  check(MPI_File_get_position_shared(fileOf(context, a[0]), &position));
  return number(a, position);
}

// (file, position)
Napi::Value fileSeekShared(Context& context, const Arguments& a) {
  check(MPI_File_seek_shared(fileOf(context, a[0]), toInt64(a[1]), MPI_SEEK_SET));
  return {};
}

// The order of the values in KIND.
enum Kind { kRead, kWrite, kReadAll, kWriteAll, kReadShared, kWriteShared };

// DISTANCE is the offset in the view. Only kRead, kWrite and kWriteShared have a nonblocking form.
void fileAccess(Context& context, const napi_value* arguments) {
  const int kind = context.frame[KIND];
  Buffer data = bufferOf(context, arguments[0], FIRST);
  if (data.count > INT_MAX) fail(MPI_ERR_COUNT);
  const int count = static_cast<int>(data.count);
  const auto at = static_cast<MPI_Offset>(context.wide[DISTANCE]);
  const MPI_File file = files(context)[context.frame[HANDLE]].handle;
  Operation operation(context, context.frame[FORM]);
  operation.use(data, kind == kRead ? Access::Write : Access::Read);
  operation.slot.hasStatus = operation.slot.ofFile = true;
  const bool blocking = operation.form == BLOCKING;
  MPI_Status status{};
  const int code = noteErrno(context, [&]() -> int {
    switch (kind) {
      case kRead:
        return blocking ? MPI_File_read_at(file, at, data.address, count, data.type, &status)
                        : MPI_File_iread_at(file, at, data.address, count, data.type, operation.request());
      case kWrite:
        return blocking ? MPI_File_write_at(file, at, data.address, count, data.type, &status)
                        : MPI_File_iwrite_at(file, at, data.address, count, data.type, operation.request());
      case kWriteShared:
        return blocking ? MPI_File_write_shared(file, data.address, count, data.type, &status)
                        : MPI_File_iwrite_shared(file, data.address, count, data.type, operation.request());
      case kReadAll:
        return MPI_File_read_at_all(file, at, data.address, count, data.type, &status);
      case kWriteAll:
        return MPI_File_write_at_all(file, at, data.address, count, data.type, &status);
      case kReadShared:
        return MPI_File_read_shared(file, data.address, count, data.type, &status);
      default:
        return MPI_ERR_ARG;
    }
  });
  if (blocking) context.putStatus(status);
  operation.finish(code);
}

const Chapter chapter{cold<fileOpen>("fileOpen"),
                      cold<fileClose>("fileClose"),
                      cold<fileSize>("fileSize"),
                      cold<fileResize>("fileResize"),
                      cold<fileSync>("fileSync"),
                      cold<fileGetAtomicity>("fileGetAtomicity"),
                      cold<fileSetAtomicity>("fileSetAtomicity"),
                      cold<fileGetInfo>("fileGetInfo"),
                      cold<fileSetInfo>("fileSetInfo"),
                      cold<fileSetView>("fileSetView"),
                      cold<fileSharedPosition>("fileSharedPosition"),
                      cold<fileSeekShared>("fileSeekShared"),
                      hot<fileAccess, 1>("fileAccess")};

}  // namespace
}  // namespace tsmpi
