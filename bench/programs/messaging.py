"""Point-to-point and collective times on two ranks. messaging.c and messaging.js are its twins."""
import numpy

from measure import MPI, filled, measure, world

WINDOW = 64
SIZES = {'8 B': 8, '64 KiB': 2**16, '1 MiB': 2**20, '64 MiB': 2**26}
rank = world.rank
all_data, all_into = filled(numpy.float64, 2**26), filled(numpy.float64, 2**26)
data, into = all_data[:1], all_into[:1]


def ping_pong(repeats):
    for _ in range(repeats):
        if rank == 0:
            world.Send(data, 1)
        world.Recv(into, 1 - rank)
        if rank == 1:
            world.Send(data, 0)


def bcast(repeats):
    for i in range(2 * repeats):
        world.Bcast(data, i & 1)


def allreduce(repeats):
    for _ in range(repeats):
        world.Allreduce(data, into)


def alltoall(repeats):
    for _ in range(repeats):
        world.Alltoall(data, into)


def barrier(repeats):
    for _ in range(repeats):
        world.Barrier()


def scalar_allreduce(repeats):
    for _ in range(repeats):
        world.allreduce(0.5)


def send_nowhere(repeats):
    nowhere = MPI.PROC_NULL
    for _ in range(repeats):
        world.Send(data, nowhere)


def windows(repeats):
    cells = [(all_into if rank else all_data)[j:j + 1] for j in range(WINDOW)]
    for _ in range(repeats):
        if rank == 0:
            MPI.Request.Waitall([world.Isend(cell, 1) for cell in cells])
            world.Recv(into, 1)
        else:
            MPI.Request.Waitall([world.Irecv(cell, 0) for cell in cells])
            world.Send(data, 0)


world.Ibarrier().Wait()  # See measure.h.
measure('send to PROC_NULL', 1, send_nowhere)
measure('barrier', 1, barrier)
measure('scalar allreduce', 1, scalar_allreduce)
measure('message in a window of 64', WINDOW, windows)
for name, size in SIZES.items():
    data, into = all_data[:size // 8], all_into[:size // 8]
    measure(f'ping-pong {name}', 2, ping_pong)
    measure(f'bcast {name}', 2, bcast)
    measure(f'allreduce {name}', 1, allreduce)
    if size > 8:
        measure(f'alltoall {name}', 1, alltoall)
