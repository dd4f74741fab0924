// The corrected twin of persistent.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const request = world.rank === 0 ? world.sendInit(new Int16Array(4), 1) : world.recvInit(new Int16Array(4), 0);
for (let round = 0; round < 3; round++) request.start().wait();
request.free();
