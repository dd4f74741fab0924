"""One-way times of mpi4py's pickled messages, from a ping-pong between two ranks."""
import numpy

from measure import filled, measure, world

rank = world.rank
peer = 1 - rank


def ping_pong(send, receive):
    def run(repeats):
        for _ in range(repeats):
            if rank == 0:
                send()
            receive()
            if rank == 1:
                send()
    return run


def object_ping_pong(value):
    def run(repeats):
        for _ in range(repeats):
            if rank == 0:
                world.send(value, peer)
            world.recv(None, peer)
            if rank == 1:
                world.send(value, peer)
    return run


measure('objects: small plain object', 2, object_ping_pong({'id': 17, 'name': 'sample', 'x': 2.5, 'ok': True}))

array = filled(numpy.float64, 64 * 2**20)
measure('objects: object with a 64 MiB array', 2, object_ping_pong({'id': 17, 'array': array}))
measure('objects: bare 64 MiB array', 2,
        ping_pong(lambda: world.Send(array, peer), lambda: world.Recv(numpy.empty_like(array), peer)))
measure('objects: bare 64 MiB array, into a reused buffer', 2,
        ping_pong(lambda: world.Send(array, peer), lambda: world.Recv(array, peer)))
