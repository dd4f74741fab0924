// The solver of examples/heat.ts, with a square tile on each rank. heat.c and heat.py are its twins.
import { Datatype, view, withScope } from 'tsmpi';
import { filled, measure, print, world } from './measure.js';
import { useVariety } from './variety.js';

const grid = world.cartesian({ dims: [0, 0] });
const { source: north, dest: south } = grid.shift(0, 1);
const { source: west, dest: east } = grid.shift(1, 1);

function update(now, next, stride, top, bottom, left, right) {
  for (let y = top; y <= bottom; y++) {
    for (let i = y * stride + left, last = y * stride + right; i <= last; i++) {
      next[i] = now[i] + 0.24 * (now[i - stride] + now[i + stride] + now[i - 1] + now[i + 1] - 4 * now[i]);
    }
  }
}

async function measureTile(n) {
  const stride = n + 2;
  let [now, next] = [filled(Float64Array, 8 * stride ** 2), filled(Float64Array, 8 * stride ** 2)];
  const row = Datatype.contiguous(n, Datatype.float64);
  const column = Datatype.vector(n, 1, stride, Datatype.float64);
  const line = (type, y, x) => view(now, type, { offset: y * stride + x });

  function exchange(scope) {
    grid.irecv(line(row, 0, 1), north, { scope });
    grid.irecv(line(row, n + 1, 1), south, { scope });
    grid.irecv(line(column, 1, 0), west, { scope });
    grid.irecv(line(column, 1, n + 1), east, { scope });
    grid.isend(line(row, 1, 1), north, { scope });
    grid.isend(line(row, n, 1), south, { scope });
    grid.isend(line(column, 1, 1), west, { scope });
    grid.isend(line(column, 1, n), east, { scope });
  }

  const steps = (communicates) => (repeats) => {
    for (let step = 0; step < repeats; step++) {
      if (!communicates) update(now, next, stride, 2, n - 1, 2, n - 1);
      else {
        withScope((scope) => {
          exchange(scope);
          update(now, next, stride, 2, n - 1, 2, n - 1);
        });
      }
      for (const y of [1, n]) update(now, next, stride, y, y, 1, n);
      for (const x of [1, n]) update(now, next, stride, 1, n, x, x);
      [now, next] = [next, now];
    }
  };
  const name = `heat, ${n} × ${n}`;
  const whole = await measure(`${name}: step`, 1, steps(true));
  const alone = await measure(`${name}: step, only computing`, 1, steps(false));
  if (whole && alone) print(`${name}: share communicating`, 100 * (1 - alone / whole), '%');
  for (const type of [row, column]) type.free();
}

await useVariety(world);
for (const n of [32, 512]) await measureTile(n);
grid.free();
