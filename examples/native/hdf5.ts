// A collective write with parallel HDF5, called through koffi, which h5dump reads back. It needs `npm install koffi`,
// and Debian's hdf5-tools and libhdf5-openmpi-dev or libhdf5-mpich-dev. Across hosts, name a folder that they share.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import koffi from 'koffi';
import { blockOf, init } from 'tsmpi';
import { loadedLibrary, toHandle, withInfo } from 'tsmpi/interop';

const { world } = init();
const { family, handleBytes } = loadedLibrary();
// Exported, so that the garbage collector never unloads it: MPI calls HDF5 back as it finalizes.
export const hdf5 = koffi.load(`libhdf5_${family}.so`);
for (const name of ['MPI_Comm', 'MPI_Info']) koffi.alias(name, `int${8 * handleBytes}_t`);
koffi.alias('hid_t', 'int64_t');

/** A function of HDF5's, for which a negative result is a failure. */
function declare(prototype: string): (...args: unknown[]) => number | bigint {
  const native = hdf5.func(prototype);
  return (...args) => {
    const result = native(...args);
    assert.ok(result >= 0, `failed: ${prototype}`);
    return result;
  };
}
const createList = declare('hid_t H5Pcreate(hid_t kind)');
const useMpi = declare('int H5Pset_fapl_mpio(hid_t list, MPI_Comm comm, MPI_Info info)');
const setTransferMode = declare('int H5Pset_dxpl_mpio(hid_t list, int mode)');
const getActualMode = declare('int H5Pget_mpio_actual_io_mode(hid_t list, void *mode)');
const createFile = declare('hid_t H5Fcreate(const char *path, uint32_t flags, hid_t creation, hid_t access)');
const createSpace = declare('hid_t H5Screate_simple(int dimensions, void *lengths, void *limits)');
const select = declare('int H5Sselect_hyperslab(hid_t space, int how, void *start, void *stride, void *count, void *)');
const createDataset = declare(
  'hid_t H5Dcreate2(hid_t, const char *name, hid_t type, hid_t space, hid_t, hid_t, hid_t)',
);
const write = declare('int H5Dwrite(hid_t dataset, hid_t type, hid_t memory, hid_t file, hid_t list, void *data)');
const release = declare('int H5Idec_ref(hid_t id)');
const constant = (name: string): bigint => koffi.decode(hdf5.symbol(name, 'hid_t'), 'hid_t');
const wide = (list: readonly number[]) => BigUint64Array.from(list, BigInt);
const [DEFAULT, TRUNCATE, SELECT_SET, COLLECTIVE] = [0, 2, 0, 1];

const made = world.rank === 0 ? mkdtempSync(join(process.argv[2] ?? tmpdir(), 'hdf5-')) : undefined;
const path = join(world.objects.bcast(made, 0), 'squares.h5');
const shape = [10, 3];
const mine = blockOf(world, shape);
const squares = (first: number, length: number) => Float64Array.from({ length }, (_, i) => (first + i) ** 2);

using ranks = world.dup();
const comm = toHandle(ranks); // throws if HDF5 links another MPI
declare('int H5open()')();
const access = createList(constant('H5P_CLS_FILE_ACCESS_ID_g'));
withInfo({ collective_buffering: true }, (info) => useMpi(access, comm, info));
const file = createFile(path, TRUNCATE, DEFAULT, access);

// Each rank selects its rows of the dataset.
const double = constant('H5T_NATIVE_DOUBLE_g');
const [whole, part] = [shape, mine.shape].map((lengths) => createSpace(2, wide(lengths), null));
const dataset = createDataset(file, 'squares', double, whole, DEFAULT, DEFAULT, DEFAULT);
select(whole, SELECT_SET, wide(mine.start), null, wide(mine.shape), null);

const transfer = createList(constant('H5P_CLS_DATASET_XFER_ID_g'));
setTransferMode(transfer, COLLECTIVE);
write(dataset, double, part, whole, transfer, squares(mine.start[0] * shape[1], mine.shape[0] * shape[1]));
const mode = new Int32Array(1);
getActualMode(transfer, mode);
assert.notEqual(mode[0], 0, 'HDF5 fell back on independent writes');
for (const id of [transfer, access, whole, part, dataset, file]) release(id);

world.barrier();
if (made) {
  const dump = execFileSync('h5dump', ['--noindex', '--dataset', 'squares', path], { encoding: 'utf8' });
  rmSync(made, { recursive: true });
  assert.match(dump, /SIMPLE \{ \( 10, 3 \)/);
  assert.deepEqual(Float64Array.from(/DATA \{([^}]*)\}/.exec(dump)![1].split(','), Number), squares(0, 30));
  console.log(`HDF5 file written by ${world.size} ranks together: h5dump reads the same 10 × 3 values`);
}
