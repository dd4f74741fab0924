// A receive allocates the wrong kind of array.
// ranks: 2
// says: element types differ
// says: holds int32, but is received as uint32
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0)
  world.send(Int32Array.of(-1), 1); // reported
else world.recv(Uint32Array); // reported
