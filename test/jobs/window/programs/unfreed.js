// Finalizes with a window of each kind open, a lock held and accesses incomplete, then reads their arrays.
import { setTimeout as sleep } from 'node:timers/promises';
import { init, Window } from 'tsmpi';

const universe = init();
const { world } = universe;
const other = 1 - world.rank;
const [allocated, shared] = [Window.allocate(world, Int32Array, 1 << 18), Window.allocateShared(world, Int32Array, 4)];
const created = Window.create(world, new Int32Array(4));
Window.createDynamic(world, Int32Array).attach(new Int32Array(4));
const arrays = [allocated.local, allocated.local.subarray(9), shared.shared(other), created.local];

allocated.lockAll();
allocated.put(new Int32Array(1 << 18), other);
// Whichever rank comes second gets this lock only when the first finalizes.
shared.lock(0);
shared.fetchAndOp(1, 'sum', 0);

universe.finalize();
// MPI itself ends 2 s after the call.
await sleep(2100);
allocated.free();
console.log(JSON.stringify(arrays.map((array) => [array.length, array[0] ?? null])));
