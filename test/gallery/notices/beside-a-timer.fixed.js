// The corrected twin of beside-a-timer.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const peer = 1 - world.rank;
const heartbeat = setInterval(() => {}, 50);
const send = () => world.send(Int32Array.of(1), peer);
const receiving = world.irecv(new Int32Array(1), peer);
send();
await receiving;
clearInterval(heartbeat);
