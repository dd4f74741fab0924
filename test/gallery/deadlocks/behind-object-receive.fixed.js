// The corrected twin of behind-object-receive.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const peer = 1 - world.rank;
const summary = world.objects.irecv(peer, { tag: 9 });
world.send(Int32Array.of(1), peer, { tag: 1, mode: 'buffered' });
world.recv(world.rank === 0 ? new Int32Array(1) : Int32Array, peer, { tag: 1 });
world.objects.send('done', peer, { tag: 9 });
summary.wait();
