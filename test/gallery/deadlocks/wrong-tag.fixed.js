// The corrected twin of wrong-tag.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 1) world.send(Int32Array.of(1), 0, { tag: 7 });
else world.recv(Int32Array, 1, { tag: 7 });
