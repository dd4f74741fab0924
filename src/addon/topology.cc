// Process topologies. MPI-3.1 §7.
#include "faults/collectives.h"
#include "values.h"

namespace tsmpi {
namespace {

int lengthOf(const std::vector<int>& items) { return static_cast<int>(items.size()); }

// Never has a null data(), which libraries reject even for a length of 0.
std::vector<int> room(int length) {
  std::vector<int> items(length + 1);
  items.pop_back();
  return items;
}

Napi::Value lists(const Arguments& a, const char* kind, std::initializer_list<std::vector<int>> items) {
  std::vector<Napi::Value> values{Napi::String::New(a.Env(), kind)};
  for (const auto& list : items) values.push_back(toArray(a.Env(), list));
  return toArray(a.Env(), values);
}

// Optional weights, one for each of `edges` edges.
class Weights {
 public:
  Weights(Napi::Value list, size_t edges) : given_(!list.IsUndefined()) {
    if (given_) weights_ = toInts(list);
    if (given_ && weights_.size() != edges) fail(MPI_ERR_ARG);
  }
  // Out of line, or GCC warns that MPI's marker addresses are not arrays.
  [[gnu::noinline]] const int* get() const {
    return !given_ ? MPI_UNWEIGHTED : weights_.empty() ? MPI_WEIGHTS_EMPTY : weights_.data();
  }

 private:
  bool given_;
  std::vector<int> weights_;
};

// (ranks, dims)
Napi::Value dimsCreate(Context&, const Arguments& a) {
  auto dims = toInts(a[1]);
  check(MPI_Dims_create(toInt(a[0]), lengthOf(dims), dims.data()));
  return toArray(a.Env(), dims);
}

// (comm, dims, periodic, reorder)
Napi::Value cartCreate(Context& context, const Arguments& a) {
  const auto dims = toInts(a[1]), periodic = toInts(a[2]);
  if (periodic.size() != dims.size()) fail(MPI_ERR_ARG);
  MPI_Comm made;
  check(MPI_Cart_create(commOf(context, a[0]), lengthOf(dims), dims.data(), periodic.data(), toBool(a[3]), &made));
  return adoptComm(context, made);
}

// (comm, keep)
Napi::Value cartSub(Context& context, const Arguments& a) {
  const auto keep = toInts(a[1]);
  int dimensions;
  check(MPI_Cartdim_get(commOf(context, a[0]), &dimensions));
  if (lengthOf(keep) != dimensions) fail(MPI_ERR_ARG);
  MPI_Comm made;
  check(MPI_Cart_sub(commOf(context, a[0]), keep.data(), &made));
  return adoptComm(context, made);
}

// (comm, index, edges, reorder)
Napi::Value graphCreate(Context& context, const Arguments& a) {
  const auto index = toInts(a[1]), edges = toInts(a[2]);
  if (index.empty() || index.back() != lengthOf(edges)) fail(MPI_ERR_ARG);
  MPI_Comm made;
  check(MPI_Graph_create(commOf(context, a[0]), lengthOf(index), index.data(), edges.data(), toBool(a[3]), &made));
  return adoptComm(context, made);
}

// (comm, dims, periodic). Gives a rank or UNDEFINED.
Napi::Value cartMap(Context& context, const Arguments& a) {
  const auto dims = toInts(a[1]), periodic = toInts(a[2]);
  if (periodic.size() != dims.size()) fail(MPI_ERR_ARG);
  int rank;
  check(MPI_Cart_map(commOf(context, a[0]), lengthOf(dims), dims.data(), periodic.data(), &rank));
  return number(a, fromMpiRank(rank));
}

// (comm, index, edges). Gives a rank or UNDEFINED.
Napi::Value graphMap(Context& context, const Arguments& a) {
  const auto index = toInts(a[1]), edges = toInts(a[2]);
  if (index.empty() || index.back() != lengthOf(edges)) fail(MPI_ERR_ARG);
  int rank;
  check(MPI_Graph_map(commOf(context, a[0]), lengthOf(index), index.data(), edges.data(), &rank));
  return number(a, fromMpiRank(rank));
}

// (comm, rank)
Napi::Value graphNeighbors(Context& context, const Arguments& a) {
  int count;
  check(MPI_Graph_neighbors_count(commOf(context, a[0]), toInt(a[1]), &count));
  auto neighbors = room(count);
  check(MPI_Graph_neighbors(commOf(context, a[0]), toInt(a[1]), count, neighbors.data()));
  return toArray(a.Env(), neighbors);
}

// (comm, sources, source weights, destinations, destination weights, info, reorder)
Napi::Value distGraphCreateAdjacent(Context& context, const Arguments& a) {
  const auto sources = toInts(a[1]), destinations = toInts(a[3]);
  const Weights in(a[2], sources.size()), out(a[4], destinations.size());
  MPI_Comm made;
  check(MPI_Dist_graph_create_adjacent(commOf(context, a[0]), lengthOf(sources), sources.data(), in.get(),
                                       lengthOf(destinations), destinations.data(), out.get(), toInfo(a[5])->handle,
                                       toBool(a[6]), &made));
  return adoptComm(context, made);
}

// (comm, sources, destinations, weights, info, reorder): one edge at each place in the lists.
Napi::Value distGraphCreate(Context& context, const Arguments& a) {
  const auto sources = toInts(a[1]), destinations = toInts(a[2]);
  if (sources.size() != destinations.size()) fail(MPI_ERR_ARG);
  const std::vector<int> degrees(sources.size() + 1, 1);
  const Weights weights(a[3], sources.size());
  MPI_Comm made;
  // The library tells each rank of its edges in the manner of an all-to-all.
  check(MPI_Dist_graph_create(commFor(ALLTOALL, context.comms[toInt(a[0])]), lengthOf(sources), sources.data(),
                              degrees.data(), destinations.data(), weights.get(), toInfo(a[4])->handle, toBool(a[5]),
                              &made));
  return adoptComm(context, made);
}

// Gives the kind of topology and then its lists, or undefined for none.
Napi::Value commTopology(Context& context, const Arguments& a) {
  const MPI_Comm comm = commOf(context, a[0]);
  int kind;
  check(MPI_Topo_test(comm, &kind));
  if (kind == MPI_GRAPH) return lists(a, "graph", {});
  if (kind == MPI_CART) {
    int count;
    check(MPI_Cartdim_get(comm, &count));
    auto dims = room(count), periodic = room(count), coords = room(count);
    if (count > 0) check(MPI_Cart_get(comm, count, dims.data(), periodic.data(), coords.data()));
    return lists(a, "cartesian", {dims, periodic, coords});
  }
  if (kind != MPI_DIST_GRAPH) return a.Env().Undefined();
  int in, out, weighted;
  check(MPI_Dist_graph_neighbors_count(comm, &in, &out, &weighted));
  auto sources = room(in), inWeights = room(in), destinations = room(out), outWeights = room(out);
  check(MPI_Dist_graph_neighbors(comm, in, sources.data(), inWeights.data(), out, destinations.data(),
                                 outWeights.data()));
  return weighted ? lists(a, "distGraph", {sources, destinations, inWeights, outWeights})
                  : lists(a, "distGraph", {sources, destinations});
}

const Chapter chapter{cold<dimsCreate>("dimsCreate"),
                      cold<cartCreate>("cartCreate"),
                      cold<cartSub>("cartSub"),
                      cold<graphCreate>("graphCreate"),
                      cold<cartMap>("cartMap"),
                      cold<graphMap>("graphMap"),
                      cold<graphNeighbors>("graphNeighbors"),
                      cold<distGraphCreateAdjacent>("distGraphCreateAdjacent"),
                      cold<distGraphCreate>("distGraphCreate"),
                      cold<commTopology>("commTopology")};

}  // namespace
}  // namespace tsmpi
