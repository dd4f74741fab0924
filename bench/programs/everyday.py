"""Steps on two ranks, as a user of mpi4py writes them. everyday.c and everyday.js are its twins."""
import numpy

from measure import MPI, filled, measure, world

N = 32
rank = world.rank
peer = 1 - rank
cells = filled(numpy.float64, 8 * N * N)
grid = cells.reshape(N, N)
column = MPI.DOUBLE.Create_vector(N, 1, N).Commit()
data, into, gathered = filled(numpy.float64, 32), filled(numpy.float64, 32), filled(numpy.float64, 64)
pair = [world.Recv_init(into, peer), world.Send_init(data, peer)]
items = [{'id': i, 'name': f'item {i}', 'weight': i / 7} for i in range(1000)]


def ring(_):
    sent = numpy.array([rank, 2 * rank, 4 * rank], 'i')
    request = world.Isend(sent, peer)
    world.Recv(numpy.empty(3, 'i'))
    request.Wait()


def rows(_):
    MPI.Request.Waitall([world.Irecv(grid[0], peer, 0), world.Irecv(grid[N - 1], peer, 1),
                         world.Isend(grid[N - 2], peer, 0), world.Isend(grid[1], peer, 1)])


def columns(_):
    MPI.Request.Waitall([world.Irecv([cells[0:], 1, column], peer, 0), world.Irecv([cells[N - 1:], 1, column], peer, 1),
                         world.Isend([cells[N - 2:], 1, column], peer, 0), world.Isend([cells[1:], 1, column], peer, 1)])


def persistent(_):
    MPI.Prequest.Startall(pair)
    MPI.Request.Waitall(pair)


STEPS = {
    "the README's ring": ring,
    'halo of two rows': rows,
    'halo of two columns': columns,
    'sendrecv 32 B': lambda _: world.Sendrecv(data, peer, 0, into, peer),
    'persistent pair': persistent,
    'allreduce of 4 that allocates': lambda _: world.Allreduce(data, numpy.empty(4)),
    'allreduce of a slice of 100 that allocates': lambda _: world.Allreduce(cells[N:N + 100], numpy.empty(100)),
    'allgather into a buffer': lambda _: world.Allgather(data, gathered),
    'iallreduce and wait': lambda _: world.Iallreduce(data, into).Wait(),
    'allgather of a small object': lambda _: world.allgather({'rank': rank, 'load': 0.5}),
    'bcast of 1,000 small objects': lambda i: world.bcast(items, i & 1),
}


def repeat(step):
    def run(repeats):
        for i in range(repeats):
            step(i)
    return run


world.Ibarrier().Wait()  # See measure.h.
for name, step in STEPS.items():
    measure(f'everyday: {name}', 1, repeat(step))
for resource in [column, *pair]:
    resource.Free()
