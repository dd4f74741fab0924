// Persistent requests disagree on the type.
// ranks: 2
// says: element types differ
// says: sendInit of 4 × int16
// says: recvInit of 4 × uint16
import { init } from 'tsmpi';

const { world } = init();
const request = world.rank === 0 ? world.sendInit(new Int16Array(4), 1) : world.recvInit(new Uint16Array(4), 0);
for (let round = 0; round < 3; round++) request.start().wait(); // reported
request.free();
