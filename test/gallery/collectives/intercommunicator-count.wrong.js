// The two sides of an intercommunicator differ on the length of a broadcast.
// ranks: 2
// says: collectives that disagree in count
// says: Rank 0 sends 4 × int32 to rank 1, which expects 5 × int32
import { init, ROOT } from 'tsmpi';

const { world } = init();
const side = world.split(world.rank);
const inter = side.createIntercommunicator({ bridge: world, remoteLeader: 1 - world.rank });
inter.bcast(new Int32Array(4 + world.rank), world.rank === 0 ? ROOT : 0); // reported
inter.free();
side.free();
