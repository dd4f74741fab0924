"""Each rank writes its own part of one file, over and over. io.c and io.js are its twins."""
import os
import tempfile
import uuid

from measure import MPI, filled, measure, world

path = world.bcast(os.path.join(tempfile.gettempdir(), f'tsmpi-bench-{uuid.uuid4()}'))
file = MPI.File.Open(world, path, MPI.MODE_RDWR | MPI.MODE_CREATE | MPI.MODE_EXCL | MPI.MODE_DELETE_ON_CLOSE)
for mebibytes in (1, 16):
    data = filled('uint8', mebibytes << 20)
    offset = world.rank * data.size

    def write_alone(repeats: int) -> None:
        for _ in range(repeats):
            file.Write_at(offset, data)

    def write_together(repeats: int) -> None:
        for _ in range(repeats):
            file.Write_at_all(offset, data)

    measure(f'file write {mebibytes} MiB', 1, write_alone)
    measure(f'collective file write {mebibytes} MiB', 1, write_together)
file.Close()
