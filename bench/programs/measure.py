"""The timing method of the mpi4py benchmarks. measure.h and measure.js are its twins."""
import json
import os

import mpi4py
import numpy

mpi4py.rc.thread_level = 'funneled'
from mpi4py import MPI  # The level must be set before this starts MPI.

ROUNDS = 7
ROUND_SECONDS = 0.015

world = MPI.COMM_WORLD


def filled(dtype, size: int) -> numpy.ndarray:
    """Memory of `size` bytes whose pages exist, and hold normal numbers."""
    # NumPy's own allocator asks for huge pages, which C's and Node's do not.
    return numpy.frombuffer(bytearray(b'\x3f') * size, dtype)


def time_round(run, repeats: int) -> float:
    """The slowest rank's time for `repeats` runs."""
    world.Barrier()
    started = MPI.Wtime()
    run(repeats)
    return world.allreduce(MPI.Wtime() - started, MPI.MAX)


def report(row: str, value: float, unit: str = 'ns') -> float:
    if world.rank == 0:
        print(json.dumps({'row': row, 'unit': unit, 'value': value}))
    return value


def measure(row: str, operations: int, run) -> float:
    """Doubles the repeats until a round is long enough, then prints the best round's time for one operation."""
    if os.environ.get('BENCH_ROWS', '') not in row:
        return 0
    repeats, best = 1, 0.0
    while best < ROUND_SECONDS / 2:
        long_rounds = 0
        while long_rounds < (2 * ROUNDS if repeats > 10 else 2):
            if time_round(run, repeats) < ROUND_SECONDS:
                repeats, long_rounds = 2 * repeats, 0
            else:
                long_rounds += 1
        best = min(time_round(run, repeats) for _ in range(ROUNDS))
    return report(row, best * 1e9 / repeats / operations)
