// The corrected twin of scope-ends-early.wrong.js.
import { init, withScope } from 'tsmpi';

const { world } = init();
const peer = 1 - world.rank;
withScope((scope) => {
  world.isend(Int32Array.of(1), peer, { scope });
  world.recv(Int32Array, peer);
});
