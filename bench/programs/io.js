// Each rank writes its own part of one file, over and over. io.c and io.py are its twins.
import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { File } from 'tsmpi';
import { filled, measure, world } from './measure.js';

const path = world.objects.bcast(join(tmpdir(), `tsmpi-bench-${randomUUID()}`), 0);
const file = File.open(world, path, 'wx+');
for (const mebibytes of [1, 16]) {
  const data = filled(Uint8Array, mebibytes << 20);
  const offset = world.rank * data.length;
  await measure(`file write ${mebibytes} MiB`, 1, (repeats) => {
    for (let i = 0; i < repeats; i++) file.writeAt(offset, data);
  });
  await measure(`collective file write ${mebibytes} MiB`, 1, (repeats) => {
    for (let i = 0; i < repeats; i++) file.writeAtAll(offset, data);
  });
}
file.close();
if (world.rank === 0) File.delete(path);
