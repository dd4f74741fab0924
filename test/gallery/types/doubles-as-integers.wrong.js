// Doubles are received as integers.
// ranks: 2
// says: element types differ
// says: rank 0: send of 2 × float64 to rank 1
// says: rank 1: recv of 4 × int32
// says: holds float64, but is received as int32
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0)
  world.send(Float64Array.of(1.5, 2.5), 1); // reported
else world.recv(new Int32Array(4), 0); // reported
