# The Python rank of the job in mixed-languages.spec.js. peer.c and peer.js make the same calls.
import numpy as np
from mpi4py import MPI
from mpi4py.util.dtlib import from_numpy_dtype

world = MPI.COMM_WORLD
rank, size = world.rank, world.size

previous = (rank + size - 1) % size
ring = np.array([rank, -7], np.int32)
world.Sendrecv_replace(ring, (rank + 1) % size, 4, previous, 4)
assert ring.tolist() == [previous, -7]

pieces = np.empty(6, np.float32)
world.Allgatherv(np.full(rank + 1, rank, np.float32), [pieces, [1, 2, 3]])
assert pieces.tolist() == [0, 1, 1, 2, 2, 2]

mark = np.dtype([("weight", "f4"), ("level", "u1")], align=True)
particle = np.dtype(
    [("alive", "?"), ("position", "f8", 3), ("kind", "i2"), ("id", "i8"), ("charge", "i1"), ("phase", "c8"),
     ("marks", mark, 2), ("flags", "u2")],
    align=True,
)
expected = np.zeros(2 * size, particle)
for n in range(2 * size):
    marks = [(n + i + 0.5, 200 + i) for i in range(2)]
    expected[n] = (n % 2 == 0, [n, n + 0.25, n + 0.5], -1 - n, 2**60 + n, n - 2, complex(n, 0.5), marks, 65535 - n)
for datatype in (from_numpy_dtype(particle).Commit(), MPI.BYTE):
    everything = np.zeros(2 * size, particle)
    world.Allgather([expected[2 * rank : 2 * rank + 2], datatype], [everything, datatype])
    assert (everything == expected).all()


def allreduce(array, datatype, op):
    world.Allreduce(MPI.IN_PLACE, [array, datatype], op)
    return array


ramp = np.arange(5000.0)
assert (allreduce(ramp + rank, MPI.DOUBLE, MPI.SUM) == size * ramp + size * (size - 1) / 2).all()
assert allreduce(np.array([2**60 + rank], np.int64), MPI.INT64_T, MPI.MAX)[0] == 2**60 + size - 1
assert allreduce(np.array([rank == 1]), MPI.C_BOOL, MPI.LOR)[0]
pair = np.dtype([("value", "f8"), ("index", "i4")], align=True)
assert allreduce(np.array([(1, rank)], pair), MPI.DOUBLE_INT, MPI.MAXLOC).tolist() == [(2.5, 1)]


def append(source, target, _):
    left, right = np.frombuffer(source, np.int32), np.frombuffer(target, np.int32)
    right[:] = [int(f"{a}{b}") for a, b in zip(left, right)]


assert allreduce(np.array([rank + 1], np.int32), MPI.INT32_T, MPI.Op.Create(append, commute=False))[0] == 123
print(f"Python is rank {rank} of {size}")
