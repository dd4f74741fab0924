// The scope completes the send before the receive is posted.
// ranks: 2
// says: head-to-head sends
// says: isend of 1 × int32
import { init, withScope } from 'tsmpi';

const { world } = init();
const peer = 1 - world.rank;
withScope((scope) => {
  world.isend(Int32Array.of(1), peer, { scope }); // reported
});
world.recv(Int32Array, peer); // reported
