// Storage that fails, and transfers that are huge. Usage: faults.js <fault> <folder>
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { Datatype, File, init, readNpy, view, writeNpy } from 'tsmpi';

const [fault, folder] = process.argv.slice(2);
process.chdir(folder);
const { world, self } = init();
const { rank, size } = world;
const MEBIBYTE = 2 ** 20;

const WRITES = {
  writeAt: (file, data) => file.writeAt(rank * data.length, data),
  writeAtAll: (file, data) => file.writeAtAll(rank * data.length, data),
  iwriteAt: (file, data) => file.iwriteAt(rank * data.length, data).wait(),
  iwriteAtAll: (file, data) => file.iwriteAtAll(rank * data.length, data).wait(),
  writeShared: (file, data) => file.writeShared(data),
  iwriteShared: (file, data) => file.iwriteShared(data).wait(),
  writeOrdered: (file, data) => file.writeOrdered(data),
};

/** No form of write may claim to have stored 3 MiB. */
function expectEveryWriteToFail(path, code, reason, names = Object.keys(WRITES)) {
  const data = new Uint8Array(3 * MEBIBYTE).fill(1);
  const piece = Datatype.indexed([4096], [4096 * rank], Datatype.byte).resized(0, 4096 * size);
  for (const name of names) {
    for (const gaps of name.includes('At') ? [false, true] : [false]) {
      const file = File.open(world, path, 'w');
      if (gaps) file.setView(0, Datatype.byte, piece);
      else if (!name.includes('At')) file.seekShared(0);
      world.barrier();
      const message = new RegExp(`^${name} of '${path}': ${reason}`);
      assert.throws(() => WRITES[name](file, data), { code, message }, `${name}, gaps: ${gaps}`);
      file.close();
    }
  }
}

const faults = {
  full() {
    const full = { code: 'MPI_ERR_NO_SPACE', message: /no space left on device/ };
    writeNpy(world, 'state.npy', Int8Array.of(rank), { shape: [size] });
    assert.throws(() => writeNpy(world, 'state.npy', new Int8Array(MEBIBYTE), { shape: [size * MEBIBYTE] }), full);
    world.barrier();
    assert.deepEqual(fs.readdirSync('.'), ['state.npy']);
    assert.deepEqual(readNpy(world, 'state.npy').data, Int8Array.of(rank));
    expectEveryWriteToFail('data', full.code, full.message.source);

    let file = File.open(world, 'data', 'w');
    assert.throws(() => file.preallocate(2 * MEBIBYTE), full);
    // One rank's data fits, but it must hear that the other's did not.
    assert.throws(() => file.writeAtAll(rank * 8, new Uint8Array(rank === 0 ? 8 : 2 * MEBIBYTE)), full);
    file.resize(0);
    if (rank === 0) file.iwrite(new Uint8Array(2 * MEBIBYTE));
    if (rank === 0) assert.throws(() => file.close(), full);
    file.close();

    file = File.open(self, `log${rank}`, 'a');
    assert.throws(() => file.write(new Uint8Array(2 * MEBIBYTE)), full);
    assert.equal(file.size, 0);
  },

  device() {
    // A link keeps the library's own files out of /dev.
    if (rank === 0) fs.symlinkSync('/dev/full', 'device');
    expectEveryWriteToFail('device', 'MPI_ERR_NO_SPACE', 'no space left on device');
    if (rank === 0) execFileSync('mkfifo', ['pipe']);
    assert.throws(() => File.open(world, 'pipe', 'r'), /MPI cannot use a pipe/);
  },

  limit() {
    execFileSync('prlimit', [`--pid=${process.pid}`, `--fsize=${MEBIBYTE}`]);
    expectEveryWriteToFail('data', 'MPI_ERR_IO', 'file too large');
  },

  denied() {
    if (rank === 0) {
      for (const [name, mode] of Object.entries({ secret: 0o600, public: 0o644, dropbox: 0o622 })) {
        fs.writeFileSync(name, 'kept');
        fs.chmodSync(name, mode);
      }
      fs.chmodSync('.', 0o755);
    }
    world.barrier();
    if (rank === 1) process.setuid(65534);
    const denied = (path) => ({ code: 'MPI_ERR_ACCESS', message: new RegExp(`'${path}': permission denied`) });
    assert.throws(() => File.open(world, 'secret', 'r'), denied('secret'));
    assert.throws(() => File.open(world, 'public', 'w'), denied('public'));
    assert.throws(() => File.open(world, 'new', 'w'), denied('new'));
    assert.throws(() => readNpy(world, 'secret'), denied('secret'));
    for (const path of ['public', 'new']) {
      assert.throws(() => writeNpy(world, path, new Int8Array(1), { shape: [size] }), denied(path));
    }
    world.barrier();
    assert.equal(fs.readFileSync('public', 'utf8'), 'kept');
    assert.deepEqual(fs.readdirSync('.'), ['dropbox', 'public', 'secret']);
    if (rank === 0) return;

    assert.throws(() => File.delete('public'), denied('public'));
    if (process.env.TSMPI_MPI === 'openmpi') {
      assert.throws(() => File.open(self, 'dropbox', 'w'), /needs permission to read a file that it writes/);
    } else {
      const dropbox = File.open(self, 'dropbox', 'w');
      dropbox.setView(0, Datatype.byte, Datatype.byte.resized(0, 2));
      dropbox.write(Buffer.from('abc'));
      assert.equal(dropbox.size, 5);
      // ROMIO would abort the job here, as it cannot make its hidden file.
      assert.throws(() => File.open(self, 'public').readShared(Buffer.alloc(9)), /its folder is not writable/);
    }
  },

  huge() {
    const data = new Uint8Array(rank === 0 ? 2 ** 31 + 4096 : 8);
    const marks = [0, 2 ** 31 - 4097, 2 ** 31 - 4096, 2 ** 31, data.length - 1].filter((at) => at < data.length);
    marks.forEach((at, i) => (data[at] = i + 1));
    const expected = marks.map((at) => data[at]);
    const file = File.open(world, 'huge', 'w+');
    const offset = rank === 0 ? 8 : 0;
    assert.equal(file.writeAtAll(offset, data).count, data.length);
    assert.equal(file.size, 2 ** 31 + 4096 + 8);
    for (const read of [() => file.readAtAll(offset, data), () => file.ireadAt(offset, data).wait()]) {
      marks.forEach((at) => (data[at] = 0));
      assert.equal(read().count, data.length);
      assert.deepEqual(
        marks.map((at) => data[at]),
        expected,
      );
    }
    const own = File.open(self, `huge${rank}`, 'w+', { deleteOnClose: true });
    const halves = Datatype.vector(2, data.length / 2 - 1, data.length / 2 + 1, Datatype.byte);
    const forms = [['writeShared', 'readShared', data, data.length]];
    // No library takes part in packing this much, so once will do.
    if (process.env.TSMPI_MPI === 'mpich') forms.push(['write', 'read', view(data, halves), 1]);
    for (const [write, read, buffer, count] of forms) {
      assert.equal(own[write](buffer).count, count);
      marks.forEach((at) => (data[at] = 0));
      own.seek(0);
      own.seekShared(0);
      assert.equal(own[read](buffer).count, count);
      assert.deepEqual(
        marks.map((at) => data[at]),
        expected,
        read,
      );
    }
  },
};

faults[fault]();
