// A loop over messages waits for a last one that is never sent.
// ranks: 2
// says: a deadlock
// says: rank 0, waiting for rank 1: messages from any rank
import { init } from 'tsmpi';

const { world } = init();
const STOP = 1;

async function serve() {
  const messages = world.messages();
  for await (const message of messages) if (message.recv(Int32Array).tag === STOP) return; // reported
}

if (world.rank === 0) await serve();
else world.send(Int32Array.of(1), 0);
