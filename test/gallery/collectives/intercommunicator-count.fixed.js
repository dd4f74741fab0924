// The corrected twin of intercommunicator-count.wrong.js.
import { init, ROOT } from 'tsmpi';

const { world } = init();
const side = world.split(world.rank);
const inter = side.createIntercommunicator({ bridge: world, remoteLeader: 1 - world.rank });
inter.bcast(new Int32Array(4), world.rank === 0 ? ROOT : 0);
inter.free();
side.free();
