// A distributed two-dimensional FFT by FFTW, called through koffi. It needs `npm install koffi`, and an FFTW that was
// built for the same MPI: Debian's libfftw3-mpi-dev is for Open MPI.
import assert from 'node:assert/strict';
import koffi from 'koffi';
import { init } from 'tsmpi';
import { loadedLibrary, toHandle } from 'tsmpi/interop';

const { world } = init();
const fftw = koffi.load('libfftw3_mpi.so.3');
koffi.alias('MPI_Comm', `int${8 * loadedLibrary().handleBytes}_t`);
const start = fftw.func('void fftw_mpi_init()');
const localSize = fftw.func('intptr_t fftw_mpi_local_size_2d(intptr_t, intptr_t, MPI_Comm, void *rows, void *first)');
const plan = fftw.func('void *fftw_mpi_plan_dft_2d(intptr_t, intptr_t, void *, void *, MPI_Comm, int, uint32_t)');
const execute = fftw.func('void fftw_mpi_execute_dft(void *plan, void *input, void *output)');
const destroy = fftw.func('void fftw_destroy_plan(void *plan)');
const [FORWARD, BACKWARD, UNALIGNED, ESTIMATE] = [-1, 1, 1 << 1, 1 << 6];

using ranks = world.dup(); // FFTW's own, so that its messages never meet this program's
const comm = toHandle(ranks); // throws if FFTW links another MPI
start();

// FFTW says which rows this rank holds, and how much room it needs.
const [height, width] = [30, 16];
const answers = [new BigInt64Array(1), new BigInt64Array(1)];
const room = Number(localSize(height, width, comm, ...answers));
const [rows, firstRow] = answers.map(([answer]) => Number(answer));
const data = new Float64Array(2 * room); // the real and the imaginary part of each value

function transform(direction: number): void {
  const made = plan(height, width, data, data, comm, direction, ESTIMATE | UNALIGNED);
  execute(made, data, data);
  destroy(made);
}

type Field = (y: number, x: number) => [re: number, im: number];
const sample = (field: Field): number[] =>
  Array.from({ length: rows * width }, (_, i) => field(firstRow + Math.floor(i / width), i % width)).flat();

/** How far `data` is from `scale` times a field, at worst, on any rank. */
function distanceFrom(field: Field, scale: number): number {
  const errors = sample(field).map((value, i) => Math.abs(data[i] / scale - value));
  return world.allreduce(Math.max(0, ...errors), 'max');
}

// The spectrum of a plane wave is one spike.
const [ky, kx] = [23, 5];
const phase = (y: number, x: number): number => 2 * Math.PI * ((ky * y) / height + (kx * x) / width);
const wave: Field = (y, x) => [Math.cos(phase(y, x)), Math.sin(phase(y, x))];
const spike: Field = (y, x) => [Number(y === ky && x === kx), 0];

data.set(sample(wave));
transform(FORWARD);
assert.ok(distanceFrom(spike, height * width) < 1e-12);
transform(BACKWARD);
assert.ok(distanceFrom(wave, height * width) < 1e-12);

if (world.rank === 0) console.log(`FFTW on ${world.size} ranks: one spike at (${ky}, ${kx}), and the wave again`);
