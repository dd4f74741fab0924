// The corrected twin of never-received.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0) for (let i = 0; i < 3; i++) world.send(Int32Array.of(i), 1, { tag: 3 });
else for (let i = 0; i < 3; i++) world.recv(Int32Array, 0);
