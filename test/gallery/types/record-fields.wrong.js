// Two records have the same size, but their second fields differ.
// ranks: 2
// says: element types differ
// says: From byte 4, the message holds float32, but is received as int32
import { init, record } from 'tsmpi';

const { world } = init();
const Sent = record({ id: 'int32', mass: 'float32' });
const Expected = record({ number: 'int32', weight: 'int32' });
if (world.rank === 0)
  world.send(Sent.array(3), 1); // reported
else world.recv(Expected.array(3), 0); // reported
Sent.free();
Expected.free();
