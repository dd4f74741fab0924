// Uses calls of MPI-4, which the headers of the library that the addon was built from may lack.
import { ok } from 'node:assert';
import { init } from 'tsmpi';

const { world, features, libraryVersion } = init();
ok(features.partitioned);
const total = new Int32Array(1);
const sum = world.allreduceInit(Int32Array.of(1), 'sum', { into: total });
sum.start().wait();
sum.free();
if (world.rank === 0) console.log(`${libraryVersion}\npersistent sum ${total[0]}`);
