// The corrected twin of message-loop.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const STOP = 1;

async function serve() {
  const messages = world.messages();
  for await (const message of messages) if (message.recv(Int32Array).tag === STOP) return;
}

if (world.rank === 0) await serve();
else world.send(Int32Array.of(1), 0, { tag: STOP });
