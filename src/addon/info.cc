// The Info object. MPI-3.1 §9.
#include "values.h"

namespace tsmpi {

std::unique_ptr<Info> toInfo(Napi::Value entries, bool always) {
  const auto strings = toVector<std::string>(entries, toString);
  auto info = std::make_unique<Info>(MPI_INFO_NULL, false);
  if (strings.empty() && !always) return info;
  check(MPI_Info_create(&info->handle));
  info->owned = true;
  for (size_t i = 0; i + 1 < strings.size(); i += 2) {
    check(MPI_Info_set(info->handle, strings[i].c_str(), strings[i + 1].c_str()));
  }
  return info;
}

Napi::Value fromInfo(Napi::Env env, MPI_Info info) {
  int count = 0;
  if (info != MPI_INFO_NULL) check(MPI_Info_get_nkeys(info, &count));
  std::vector<std::string> strings;
  for (int i = 0; i < count; i++) {
    char key[MPI_MAX_INFO_KEY + 1] = "";
    int length = 0, found = 0;
    check(MPI_Info_get_nthkey(info, i, key));
    check(MPI_Info_get_valuelen(info, key, &length, &found));
    std::vector<char> value(length + 2);
    check(MPI_Info_get(info, key, length + 1, value.data(), &found));
    strings.insert(strings.end(), {key, value.data()});
  }
  return toArray(env, strings);
}

}  // namespace tsmpi
