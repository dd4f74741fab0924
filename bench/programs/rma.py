"""Rank 0 puts to and gets from rank 1, under one lock, with a flush after each access."""
import numpy

from measure import MPI, filled, measure, world

MOST = 16 << 20
win = MPI.Win.Allocate(MOST, 1, comm=world)
numpy.frombuffer(win.tomemory(), numpy.uint8).fill(0x3f)
memory = filled(numpy.uint8, MOST)


def repeat(access, data, repeats: int) -> None:
    for _ in range(repeats if world.rank == 0 else 0):
        access(data, 1)
        win.Flush(1)


win.Lock_all()
for size, length in {'8 B': 8, '1 MiB': 1 << 20, '16 MiB': MOST}.items():
    data = memory[:length]
    measure(f'put {size}', 1, lambda repeats: repeat(win.Put, data, repeats))
    measure(f'get {size}', 1, lambda repeats: repeat(win.Get, data, repeats))
win.Unlock_all()
win.Free()
