// Heat spreads over a torus with one cell on each rank, and a graph passes a value down a tree.
import assert from 'node:assert/strict';
import { init } from 'tsmpi';

const { world } = init();

using grid = world.cartesian({ dims: [0, 0], periodic: [true, true] })!;
let heat = grid.rank === 0 ? 1 : 0;
for (let step = 0; step < 20; step++) {
  const around = grid.neighborAllgather(heat);
  heat = around.reduce((sum, value) => sum + value, heat) / (around.length + 1);
}
assert.ok(Math.abs(heat - 1 / grid.size) < 1e-3);

using row = grid.sub([false, true]);
assert.equal(row.rank, grid.coords[1]);

const parents = world.rank === 0 ? [] : [Math.floor((world.rank - 1) / 2)];
const children = [1, 2].map((i) => 2 * world.rank + i).filter((child) => child < world.size);
using tree = world.distGraphAdjacent({ sources: parents, destinations: children });
assert.deepEqual([...tree.neighborAllgather(world.rank)], parents);

if (world.rank === 0) console.log(`on a ${grid.dims.join(' × ')} torus the heat settles at ${heat.toFixed(3)}`);
