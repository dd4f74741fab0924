"""The solver of examples/heat.ts in NumPy, with a square tile on each rank. heat.c and heat.js are its twins."""
import numpy

from measure import MPI, filled, measure, report, world

grid = world.Create_cart(MPI.Compute_dims(world.size, 2))
north, south = grid.Shift(0, 1)
west, east = grid.Shift(1, 1)


def update(now, following, top, bottom, left, right):
    y, x = slice(top, bottom + 1), slice(left, right + 1)
    middle = now[y, x]
    around = now[top - 1:bottom, x] + now[top + 1:bottom + 2, x] + now[y, left - 1:right] + now[y, left + 1:right + 2]
    following[y, x] = middle + 0.24 * (around - 4 * middle)


def measure_tile(n):
    stride = n + 2
    tiles = [filled(numpy.float64, 8 * stride**2).reshape(stride, stride) for _ in range(2)]
    row = MPI.DOUBLE.Create_contiguous(n).Commit()
    column = MPI.DOUBLE.Create_vector(n, 1, stride).Commit()

    def exchange(cells):
        def line(datatype, y, x):
            return [cells[y * stride + x:], 1, datatype]
        return [grid.Irecv(line(row, 0, 1), north), grid.Irecv(line(row, n + 1, 1), south),
                grid.Irecv(line(column, 1, 0), west), grid.Irecv(line(column, 1, n + 1), east),
                grid.Isend(line(row, 1, 1), north), grid.Isend(line(row, n, 1), south),
                grid.Isend(line(column, 1, 1), west), grid.Isend(line(column, 1, n), east)]

    def steps(communicates):
        def run(repeats):
            now, following = tiles
            for _ in range(repeats):
                requests = exchange(now.ravel()) if communicates else None
                update(now, following, 2, n - 1, 2, n - 1)
                if communicates:
                    MPI.Request.Waitall(requests)
                for edge in (1, n):
                    update(now, following, edge, edge, 1, n)
                    update(now, following, 1, n, edge, edge)
                now, following = following, now
        return run

    name = f'heat, {n} × {n}'
    whole = measure(f'{name}: step', 1, steps(True))
    alone = measure(f'{name}: step, only computing', 1, steps(False))
    if whole and alone:
        report(f'{name}: share communicating', 100 * (1 - alone / whole), '%')
    row.Free()
    column.Free()


world.Ibarrier().Wait()  # See measure.h.
for size in (32, 512):
    measure_tile(size)
grid.Free()
