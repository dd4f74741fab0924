// "neighbor-order": a rank can be a neighbour more than once: along a periodic dimension of length 1 or 2, or through
// parallel edges. MPI-4.0 §8.6 says which piece lands where, but libraries depart from it, and differently for each
// call. So each call is tried once on this rank alone, and the receive side is then permuted to make up for what was
// seen.
#include <numeric>

#include "collectives.h"
#include "session.h"

namespace tsmpi {
namespace {

// Which of the pieces that a rank receives from one neighbour gets that neighbour's first, second, ... message.
enum class Order { Untried, Forward, Backward, Crosswise };

size_t placeOf(Order order, size_t message, size_t messages) {
  return order == Order::Backward ? messages - 1 - message : order == Order::Crosswise ? message ^ 1 : message;
}

// On a grid, what is sent towards one side arrives from the other.
Order standardOrder(bool grid) { return grid ? Order::Crosswise : Order::Forward; }

// Exchanges four bytes on a topology in which this rank is its own neighbour four times.
Order tryOrder(bool grid, int kind, int form) {
  const int ones[] = {1, 1, 1, 1}, self[] = {0, 0, 0, 0};
  Comm comm(MPI_COMM_NULL, false);
  check(grid ? MPI_Cart_create(selfComm, 2, ones, ones, 0, &comm.handle)
             : MPI_Dist_graph_create_adjacent(selfComm, 4, self, ones, 4, self, ones, MPI_INFO_NULL, 0, &comm.handle));
  comm.owned = true;
  char sent[] = {0, 1, 2, 3}, received[4] = {};
  const auto pieces = Pieces::even(4, 1);
  Side send{sent, 1, MPI_BYTE}, recv{received, 1, MPI_BYTE};
  send.use(*pieces);
  recv.use(*pieces);
  MPI_Request request = MPI_REQUEST_NULL;
  check(callCollective(kind, form, send, recv, MPI_OP_NULL, 0, comm.handle, &request));
  if (form == PERSISTENT) check(MPI_Start(&request));
  check(MPI_Wait(&request, MPI_STATUS_IGNORE));
  if (form == PERSISTENT) check(MPI_Request_free(&request));
  return received[0] == 0 ? Order::Forward : received[0] == 3 ? Order::Backward : Order::Crosswise;
}

Order libraryOrder(bool grid, int kind, int form) {
  static std::mutex mutex;
  static Order seen[2][3][3];
  const std::lock_guard lock(mutex);
  Order& order = seen[grid][kind - NEIGHBOR_ALLTOALL][form];
  if (order == Order::Untried) order = tryOrder(grid, kind, form);
  return order;
}

struct Neighbors {
  std::vector<int> sources;
  size_t destinations;
};

Neighbors neighborsOf(MPI_Comm comm, int topology) {
  int in = 0, out = 0;
  std::vector<int> sources;
  if (topology == MPI_CART) {
    check(MPI_Cartdim_get(comm, &in));
    sources.resize(out = in *= 2);
    for (int i = 0; i < in; i += 2) check(MPI_Cart_shift(comm, i / 2, 1, &sources[i], &sources[i + 1]));
  } else if (topology == MPI_GRAPH) {
    int rank;
    check(MPI_Comm_rank(comm, &rank));
    check(MPI_Graph_neighbors_count(comm, rank, &in));
    sources.resize((out = in) + 1);
    check(MPI_Graph_neighbors(comm, rank, in, sources.data()));
  } else {
    int weighted;
    check(MPI_Dist_graph_neighbors_count(comm, &in, &out, &weighted));
    sources.resize(in + 1);
    std::vector<int> inWeights(in + 1), destinations(out + 1), outWeights(out + 1);
    check(MPI_Dist_graph_neighbors(comm, in, sources.data(), inWeights.data(), out, destinations.data(),
                                   outWeights.data()));
  }
  sources.resize(in);
  return {std::move(sources), static_cast<size_t>(out)};
}

// Every rank of a grid gives the same answer.
bool wrapsOntoItself(MPI_Comm grid) {
  int dimensions, before, after;
  check(MPI_Cartdim_get(grid, &dimensions));
  for (int i = 0; i < dimensions; i++) {
    check(MPI_Cart_shift(grid, i, 1, &before, &after));
    if (before == after && before != MPI_PROC_NULL) return true;
  }
  return false;
}

// The pieces of `recv`, moved so that a library which fills them in the order `seen` gives the order `wanted`.
std::shared_ptr<Pieces> permuted(const Side& recv, const std::vector<int>& sources, Order seen, Order wanted) {
  std::vector<size_t> places(sources.size());
  std::iota(places.begin(), places.end(), 0);
  std::stable_sort(places.begin(), places.end(), [&](size_t a, size_t b) { return sources[a] < sources[b]; });
  auto pieces = std::make_shared<Pieces>(sources.size());
  for (size_t first = 0, messages; first < places.size(); first += messages) {
    const int source = sources[places[first]];
    messages = 1;
    while (source != MPI_PROC_NULL && first + messages < places.size() && sources[places[first + messages]] == source) {
      messages++;
    }
    for (size_t i = 0; i < messages; i++) {
      const size_t to = places[first + std::min(placeOf(seen, i, messages), messages - 1)];
      const size_t from = places[first + std::min(placeOf(wanted, i, messages), messages - 1)];
      pieces->set(to, recv.wideCounts[from], recv.wideDisplacements[from]);
      pieces->types[to] = recv.types[from];
    }
  }
  return pieces;
}

}  // namespace

int orderRepeatedNeighbors(Operation& operation, int kind, MPI_Comm comm, Side& send, Side& recv) {
  int topology;
  check(MPI_Topo_test(comm, &topology));
  const bool grid = topology == MPI_CART;
  const Order wanted = standardOrder(grid);
  // All ranks must make the same call, and a rank of a graph cannot tell whether another has parallel edges.
  if ((grid && !wrapsOntoItself(comm)) || libraryOrder(grid, kind, operation.form) == wanted) return kind;

  const Neighbors neighbors = neighborsOf(comm, topology);
  if (kind == NEIGHBOR_ALLTOALL) {
    kind = NEIGHBOR_ALLTOALLV;
    send.use(Pieces::even(neighbors.destinations, send.count), operation);
    recv.use(Pieces::even(neighbors.sources.size(), recv.count), operation);
  }
  const Order seen = libraryOrder(grid, kind, operation.form);
  if (seen != wanted) recv.use(permuted(recv, neighbors.sources, seen, wanted), operation);
  return kind;
}

}  // namespace tsmpi
