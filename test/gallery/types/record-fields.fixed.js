// The corrected twin of record-fields.wrong.js.
import { init, record } from 'tsmpi';

const { world } = init();
const Sent = record({ id: 'int32', mass: 'float32' });
const Expected = record({ number: 'int32', weight: 'float32' });
if (world.rank === 0) world.send(Sent.array(3), 1);
else world.recv(Expected.array(3), 0);
Sent.free();
Expected.free();
