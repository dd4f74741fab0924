// Both ranks receive first, while a receive of an object is pending.
// ranks: 2
// says: a deadlock
// says: rank 0, waiting for rank 1: recv of 1 × int32
// says: rank 1, waiting for rank 0: recv from rank 0
import { init } from 'tsmpi';

const { world } = init();
const peer = 1 - world.rank;
const summary = world.objects.irecv(peer, { tag: 9 });
world.recv(world.rank === 0 ? new Int32Array(1) : Int32Array, peer, { tag: 1 }); // reported
world.send(Int32Array.of(1), peer, { tag: 1 });
world.objects.send('done', peer, { tag: 9 });
summary.wait();
