// Each rank makes a collective call that no other makes, of those that tsmpi builds on other calls.
import { File, init, readNpy, Window } from 'tsmpi';
import { withPool } from 'tsmpi/pool';

const { world } = init();
const file = File.open(world, '/dev/null', 'r+');
const calls = [
  (comm) => File.open(comm, '/dev/null', 'r'),
  () => file.writeOrdered(Int32Array.of(1)),
  (comm) => readNpy(comm, '/dev/null'),
  (comm) => withPool(comm, { task() {} }, () => {}),
  (comm) => comm.ragged.gather(Int32Array.of(1), 0),
  (comm) => comm.objects.allreduce(1, (a, b) => a + b),
  (comm) => Window.allocate(comm, Int32Array, 1),
];
const comms = calls.map(() => world.dup());
await calls[world.rank](comms[world.rank]);
