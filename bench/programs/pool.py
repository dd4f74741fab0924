"""The cost of a task that does nothing, in mpi4py.futures."""
import warnings

from measure import measure, world  # First, as it sets the thread level.

from mpi4py.futures import MPICommExecutor

# It uses MPI from a thread of its own, but from one at a time.
warnings.filterwarnings('ignore', 'The level of thread support')

# Enough that starting the executor does not count.
TASKS = 1000


def noop(value):
    return value


def run(repeats):
    with MPICommExecutor(world, root=0) as executor:
        if executor is not None:
            inputs = range(repeats * TASKS)
            assert list(executor.map(noop, inputs)) == list(inputs)


measure('pool: no-op task', TASKS, run)
