// Groups. MPI-3.1 §6.3.
#include "values.h"

namespace tsmpi {

Napi::Value adoptGroup(Context& context, MPI_Group group) {
  return Napi::Number::New(context.env, context.groups.add(std::make_shared<Group>(group, group != MPI_GROUP_EMPTY)));
}

namespace {

// Gives [rank or UNDEFINED, size].
Napi::Value groupDescribe(Context& context, const Arguments& a) {
  int rank, size;
  check(MPI_Group_rank(groupOf(context, a[0]), &rank));
  check(MPI_Group_size(groupOf(context, a[0]), &size));
  return toArray<int>(a.Env(), {rank < 0 ? UNDEFINED : rank, size});
}

Napi::Value groupEmpty(Context& context, const Arguments&) { return adoptGroup(context, MPI_GROUP_EMPTY); }

template <int (*Combine)(MPI_Group, MPI_Group, MPI_Group*)>
Napi::Value combine(Context& context, const Arguments& a) {
  MPI_Group made;
  check(Combine(groupOf(context, a[0]), groupOf(context, a[1]), &made));
  return adoptGroup(context, made);
}

template <int (*Select)(MPI_Group, int, const int*, MPI_Group*)>
Napi::Value select(Context& context, const Arguments& a) {
  const auto ranks = toInts(a[1]);
  MPI_Group made;
  check(Select(groupOf(context, a[0]), static_cast<int>(ranks.size()), ranks.data(), &made));
  return adoptGroup(context, made);
}

// (from, ranks, to)
Napi::Value groupTranslate(Context& context, const Arguments& a) {
  auto ranks = toInts(a[1]);
  for (int& rank : ranks) rank = toMpiRank(rank);
  std::vector<int> translated(ranks.size() + 1);
  check(MPI_Group_translate_ranks(groupOf(context, a[0]), static_cast<int>(ranks.size()), ranks.data(),
                                  groupOf(context, a[2]), translated.data()));
  translated.pop_back();
  for (int& rank : translated) rank = fromMpiRank(rank);
  return toArray(a.Env(), translated);
}

Napi::Value groupCompare(Context& context, const Arguments& a) {
  int result;
  check(MPI_Group_compare(groupOf(context, a[0]), groupOf(context, a[1]), &result));
  return comparison(a, result);
}

Napi::Value groupFree(Context& context, const Arguments& a) {
  context.groups.remove(toInt(a[0]));
  return {};
}

const Chapter chapter{cold<groupDescribe>("groupDescribe"),
                      cold<groupEmpty>("groupEmpty"),
                      cold<combine<MPI_Group_union>>("groupUnion"),
                      cold<combine<MPI_Group_intersection>>("groupIntersection"),
                      cold<combine<MPI_Group_difference>>("groupDifference"),
                      cold<select<MPI_Group_incl>>("groupIncl"),
                      cold<select<MPI_Group_excl>>("groupExcl"),
                      cold<groupTranslate>("groupTranslate"),
                      cold<groupCompare>("groupCompare"),
                      cold<groupFree>("groupFree")};

}  // namespace
}  // namespace tsmpi
