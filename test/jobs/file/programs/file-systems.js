// Runs with file-systems.c preloaded. Usage: file-systems.js <folder>
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { Datatype, File, init, readNpy, waitAll, writeNpy } from 'tsmpi';

process.chdir(process.argv[2]);
const { world, self, libraryVersion } = init();
const { rank, size } = world;
const { int32 } = Datatype;
const openMpi = libraryVersion.startsWith('Open MPI');
const ROUNDS = 20;
const range = (length) => Array.from({ length }, (_, i) => i);
const intsIn = (path) => [...new Int32Array(new Uint8Array(fs.readFileSync(path)).buffer)];
const sorted = (numbers) => [...numbers].sort((a, b) => a - b);
const mine = range(ROUNDS).map((i) => 1 + i * size + rank);
const everyones = range(ROUNDS * size).map((i) => 1 + i);
const everyOther = int32.resized(0, 8);

function withFile(path, flags, body) {
  const file = File.open(world, path, flags);
  body(file);
  file.close();
}

function sharesPointerThroughGaps(path) {
  withFile(path, 'w', (file) => {
    file.setView(0, int32, everyOther);
    for (const value of mine) file.writeShared(Int32Array.of(value));
  });
  const written = intsIn(path);
  assert.deepEqual(sorted(written.filter((_, i) => i % 2 === 0)), everyones);
  assert.ok(written.every((value, i) => i % 2 === 0 || value === 0));
  withFile(path, 'r', (file) => {
    file.setView(0, int32, everyOther);
    const [read, into] = [[], new Int32Array(3)];
    for (let count; ({ count } = file.readShared(into)), count > 0;) read.push(...into.subarray(0, count));
    assert.deepEqual(sorted(world.objects.allgather(read).flat()), everyones);
  });
}

/** Each write starts while the last may still hold the library's lock. */
function appends(path) {
  withFile(path, 'a', (file) => waitAll(mine.map((value) => file.iwrite(Int32Array.of(value)))));
  assert.deepEqual(sorted(intsIn(path)), everyones);
}

function savesColumns(path) {
  const options = { shape: [ROUNDS, size], block: { start: [0, rank], shape: [ROUNDS, 1] } };
  writeNpy(world, path, Int32Array.from(mine), options);
  assert.deepEqual([...readNpy(self, path).data], everyones);
}

const refused = (message) => ({ code: 'MPI_ERR_UNSUPPORTED_OPERATION', message });

const ways = {
  nfs() {
    sharesPointerThroughGaps('nfs-shared');
    appends('nfs-log');
    savesColumns('nfs.npy');
  },

  lockless() {
    appends('lockless-log');
    savesColumns('lockless.npy');
    withFile('lockless-gaps', 'w', (file) => {
      file.setView(4 * rank, int32, everyOther, { info: { romio_ds_write: 'enable' } });
      file.write(Int32Array.from(mine));
      if (openMpi) return;
      assert.throws(
        () => file.setAtomicity(true),
        refused(/needs locks for atomic mode, but its file system has none/),
      );
      file.setView(0, int32);
      assert.throws(() => file.writeShared(Int32Array.of(1)), refused(/needs locks for the shared pointer/));
    });
    assert.deepEqual(intsIn('lockless-gaps'), everyones);
    if (openMpi) sharesPointerThroughGaps('lockless-shared');
  },

  'lockless nfs'() {
    if (openMpi) appends('neither');
    else assert.throws(() => File.open(world, 'neither', 'w'), refused(/needs locks for any file on NFS/));
  },

  async quota() {
    // There Open MPI takes a lock, which a failed access must not keep. ROMIO has no asynchronous transfers there.
    if (openMpi) process.env.STAND_IN += ' nfs';
    const data = new Uint8Array(4096);
    const failed = (call) => ({
      name: 'MpiError',
      message: new RegExp(`^${call} of 'quota': .*(quota|were read)`, 'i'),
    });
    for (const plain of [false, true]) {
      const file = File.open(world, 'quota', 'c+', { plain });
      file.writeAtAll(rank * data.length, data);
      assert.throws(() => file.iwriteAt(0, data).wait(), failed('iwriteAt'));
      assert.throws(() => file.iwriteShared(data).wait(), failed('iwriteShared'));
      assert.throws(() => file.ireadAt(0, data).wait(), failed('ireadAt'));
      const beside = [file.iwrite(data), self.irecv(Int8Array.of(0), 0), self.isend(Int8Array.of(1), 0)];
      const [written, received] = await Promise.allSettled(beside);
      assert.deepEqual([written.reason.name, received.value.data[0]], ['MpiError', 1]);
      file.iwriteAt(0, data);
      assert.throws(() => file.close(), failed('iwriteAt'));
    }
  },

  striped() {
    const stripes = () => world.objects.allgather(process.env.STRIPES).filter(Boolean);
    File.open(world, 'striped', 'w', { info: { striping_factor: 4 } }).close();
    assert.deepEqual(stripes(), ['4']);
    writeNpy(world, 'striped', new Int8Array(1), { shape: [size], info: { striping_factor: 8 } });
    assert.deepEqual(stripes(), ['8']);
  },

  procless() {
    const folder = 'long'.repeat(60);
    fs.mkdirSync(folder, { recursive: true });
    const open = () => File.open(world, `${folder}/file`, 'w').close();
    if (openMpi)
      assert.throws(open, { name: 'RangeError', message: /245 bytes, but .* allows 235 on a system without/ });
    else open();
  },
};

for (const [way, run] of Object.entries(ways)) {
  process.env.STAND_IN = way;
  await run();
  world.barrier();
  if (rank === 0) console.log(way);
}
everyOther.free();
