// Heat spreads through a plate whose edges are kept cold. Each rank holds a tile, and swaps edges with its neighbours
// while it computes the inside. The run stops at a checkpoint, restarts from it, and ends with a picture, heat.png.
// Across hosts, name a folder that they share: heat.ts /scratch/me
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { crc32, deflateSync } from 'node:zlib';
import { blockOf, type Communicator, Datatype, init, readNpy, view, withScope, writeNpy } from 'tsmpi';

const [HEIGHT, WIDTH, STEPS] = [150, 250, 100];
const shape = [HEIGHT, WIDTH];

/** A hot ring, with a warm bar through it and a hot spot to each side. */
function initial(y: number, x: number): number {
  const distance = (fromY: number, fromX: number) => Math.hypot(y - fromY, x - fromX);
  if (Math.abs(distance(75, 125) - 45) < 8 || distance(38, 40) < 13 || distance(112, 210) < 10) return 1;
  return Math.abs(y - 75) < 4 && Math.abs(x - 125) < 105 ? 0.8 : 0;
}

/** Runs some steps on the ranks of `comm`, from the checkpoint `from` or from the start, and saves them to `to`. */
function simulate(comm: Communicator, steps: number, from: string | undefined, to: string): void {
  using grid = comm.cartesian({ dims: [0, 0] })!;
  const { source: north, dest: south } = grid.shift(0, 1);
  const { source: west, dest: east } = grid.shift(1, 1);

  // A tile has a halo one cell wide, for its neighbours' edges. At the plate's edge it stays 0.
  const tile = blockOf(grid, shape);
  const [rows, columns] = tile.shape;
  const stride = columns + 2;
  let now = new Float64Array((rows + 2) * stride);
  let next = now.slice();
  using row = Datatype.contiguous(columns, Datatype.float64);
  using column = Datatype.vector(rows, 1, stride, Datatype.float64);
  using inside = Datatype.subarray(
    { sizes: [rows + 2, stride], subsizes: tile.shape, starts: [1, 1] },
    Datatype.float64,
  );
  const line = (type: Datatype, y: number, x: number) => view(now, type, { offset: y * stride + x });

  function update(top: number, bottom: number, left: number, right: number): void {
    for (let y = top; y <= bottom; y++) {
      for (let i = y * stride + left; i <= y * stride + right; i++) {
        next[i] = now[i] + 0.24 * (now[i - stride] + now[i + stride] + now[i - 1] + now[i + 1] - 4 * now[i]);
      }
    }
  }

  if (from) readNpy(grid, from, { into: view(now, inside) });
  else {
    for (let y = 0; y < rows; y++) {
      for (let x = 0; x < columns; x++) now[(y + 1) * stride + x + 1] = initial(tile.start[0] + y, tile.start[1] + x);
    }
  }

  for (let step = 0; step < steps; step++) {
    withScope((scope) => {
      grid.irecv(line(row, 0, 1), north, { scope });
      grid.irecv(line(row, rows + 1, 1), south, { scope });
      grid.irecv(line(column, 1, 0), west, { scope });
      grid.irecv(line(column, 1, columns + 1), east, { scope });
      grid.isend(line(row, 1, 1), north, { scope });
      grid.isend(line(row, rows, 1), south, { scope });
      grid.isend(line(column, 1, 1), west, { scope });
      grid.isend(line(column, 1, columns), east, { scope });
      update(2, rows - 1, 2, columns - 1); // These cells need no halo.
    });
    for (const y of [1, rows]) update(y, y, 1, columns);
    for (const x of [1, columns]) update(1, rows, x, x);
    [now, next] = [next, now];
  }
  writeNpy(grid, to, view(now, inside), { shape });
}

/** A PNG image, from black through red and yellow to white. */
function picture(plate: Float64Array): Buffer {
  const hottest = plate.reduce((most, value) => Math.max(most, value));
  const pixels = new Uint8ClampedArray(HEIGHT * (1 + 3 * WIDTH)); // Each row starts with a 0, for "no filter".
  plate.forEach((value, i) => {
    const colour = [0, 1, 2].map((channel) => 255 * ((3 * value) / hottest - channel));
    pixels.set(colour, 3 * i + Math.floor(i / WIDTH) + 1);
  });
  const word = (value: number) => Buffer.from(value.toString(16).padStart(8, '0'), 'hex');
  function chunk(type: string, ...parts: Buffer[]): Buffer {
    const body = Buffer.concat([Buffer.from(type), ...parts]);
    return Buffer.concat([word(body.length - 4), body, word(crc32(body))]);
  }
  const signature = Buffer.from('\x89PNG\r\n\x1a\n', 'latin1');
  const header = chunk('IHDR', word(WIDTH), word(HEIGHT), Buffer.of(8, 2, 0, 0, 0)); // 8-bit RGB
  return Buffer.concat([signature, header, chunk('IDAT', deflateSync(pixels)), chunk('IEND')]);
}

const { world, self } = init();
const made = world.rank === 0 ? mkdtempSync(join(process.argv[2] ?? tmpdir(), 'heat-')) : undefined;
const folder = world.objects.bcast(made, 0);
const [checkpoint, image] = [join(folder, 'heat.npy'), join(folder, 'heat.png')];

simulate(world, STEPS / 2, undefined, checkpoint);
simulate(world, STEPS / 2, checkpoint, checkpoint);

if (world.rank === 0) {
  const load = () => readNpy(self, checkpoint, { into: Float64Array }).data;
  const plate = load();
  writeFileSync(image, picture(plate));

  // One rank, in one run, must get the very same numbers. And hardly any heat has yet reached the edges, and left.
  simulate(self, STEPS, undefined, checkpoint);
  assert.deepEqual(plate, load());
  const before = plate.reduce((sum, _, i) => sum + initial(Math.floor(i / WIDTH), i % WIDTH), 0);
  const kept = plate.reduce((sum, value) => sum + value) / before;
  assert(kept > 0.999 && kept < 1, `the plate has ${kept} of its heat`);
  rmSync(checkpoint);
  console.log(`heat on ${world.size} ranks checked after ${STEPS} steps: the picture is ${image}`);
}
