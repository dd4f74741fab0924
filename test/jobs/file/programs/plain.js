// Rank 0, beside plain.c. Usage: plain.js <file>
import assert from 'node:assert/strict';
import { Datatype, File, init } from 'tsmpi';

const { world } = init();
const { float64 } = Datatype;
const one = (value) => Float64Array.of(value);
const info = { cb_buffer_size: 65536 };
const file = File.open(world, process.argv[2], 'c+', { plain: true, info });
file.resize(0);
file.preallocate(16);
file.setInfo(info);
file.setAtomicity(false);

const everyOther = float64.resized(0, 16);
file.setView(0, float64, everyOther);
everyOther.free();
file.writeAll(one(0));
file.iwriteAll(one(2)).wait();
file.writeAtAll(2, one(4));
file.iwriteAtAll(3, one(6)).wait();

file.setView(0, float64);
file.seekShared(8);
file.writeOrdered(one(8));
file.writeShared(one(10));
world.barrier();
file.sync();
world.barrier();
file.sync();

const all = new Float64Array(20);
assert.equal(file.readAtAll(0, all).count, 12);
assert.deepEqual([...all.subarray(0, 12)], [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]);
assert.equal(file.seekShared(-4, 'current'), 8);
world.barrier();
file.readOrdered(all.subarray(0, 2));
assert.deepEqual([all[0], all[1]], [8, 9]);
file.close();
