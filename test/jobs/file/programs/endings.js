// Ways for a program to end with a file open. Usage: endings.js <ending> <folder>
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { File, init, writeNpy } from 'tsmpi';

const [ending, folder] = process.argv.slice(2);
const { world } = init();
const MEBIBYTE = 2 ** 20;

function failOnRankOne(others, finish) {
  const file = File.open(world, join(folder, 'data'), 'w');
  try {
    file.iwriteAt(world.rank, Uint8Array.of(7));
    if (world.rank === 1) throw new Error('the first cause');
    others(file);
  } finally {
    finish(file);
  }
}

const endings = {
  dispose: () =>
    failOnRankOne(
      () => world.recv(Int32Array, 1),
      (file) => file[Symbol.dispose](),
    ),
  close: () =>
    failOnRankOne(
      (file) => file.writeAll(Uint8Array.of(1)),
      (file) => file.close(),
    ),

  unclosed() {
    const [first, second] = ['first', 'second'].map((name) => File.open(world, join(folder, name), 'w'));
    first.writeOrdered(Uint8Array.of(world.rank));
    second.iwriteAtAll(world.rank * MEBIBYTE, new Uint8Array(MEBIBYTE).fill(world.rank + 1));
    if (world.rank === 0) first.close();
  },

  // Another thread of rank 1 kills the process as soon as the new data begins to reach the disk.
  async killed() {
    const data = new Float64Array(16 * MEBIBYTE).fill(2);
    if (world.rank === 1) {
      const watch = `
        const { readdirSync, statSync } = require('node:fs');
        const { parentPort, workerData: folder } = require('node:worker_threads');
        parentPort.postMessage('watching');
        while (!(${begun})(folder));
        process.kill(process.pid, 'SIGKILL');`;
      await new Promise((ready) => new Worker(watch, { eval: true, workerData: folder }).once('message', ready));
    }
    writeNpy(world, join(folder, 'state.npy'), data, { shape: [world.size * data.length] });
  },
};

function begun(folder) {
  return readdirSync(folder).some((name) => statSync(`${folder}/${name}`, { throwIfNoEntry: false })?.size > 4096);
}

await endings[ending]();
