// Native code for the tests: the C functions of the loaded MPI library, called through koffi.
import { expect } from 'chai';
import koffi from 'koffi';
import { init } from 'tsmpi';
import { loadedLibrary } from 'tsmpi/interop';

init();
export const library = loadedLibrary();
const mpi = koffi.load(library.path);

/** Stands for an argument through which the function gives a handle. */
export const OUT = Symbol('handle');
/** The same for an MPI_File. */
export const OUT_FILE = Symbol('file');

const roomFor = (bytes) => (bytes === 4 ? new Int32Array(1) : new BigInt64Array(1));

/** An array of handles. */
export const handles = (...values) =>
  library.handleBytes === 4 ? Int32Array.from(values, Number) : BigInt64Array.from(values);

const declared = new Map();

/** Gives the error code. Every integer and handle goes as 64 bits, of which a function reads what it needs. */
export function attempt(name, ...args) {
  const types = args.map((arg) => (typeof arg === 'object' ? 'void *' : typeof arg === 'string' ? 'str' : 'int64_t'));
  const key = `${name} ${types}`;
  if (!declared.has(key)) declared.set(key, mpi.func(`MPI_${name}`, 'int', types));
  return declared.get(key)(...args);
}

/** Calls MPI_<name>, which must succeed, and gives the handle that it left in OUT. */
export function c(name, ...args) {
  const out = roomFor(args.includes(OUT_FILE) ? library.fileHandleBytes : library.handleBytes);
  const given = args.map((arg) => (arg === OUT || arg === OUT_FILE ? out : arg));
  expect(attempt(name, ...given), `MPI_${name}`).to.equal(0);
  return BigInt(out[0]);
}

/** The int that a function gives through its last argument. */
export function intFrom(name, ...args) {
  const out = new Int32Array(1);
  c(name, ...args, out);
  return out[0];
}

// Open MPI's predefined handles are the addresses of its globals, and MPICH's are numbers that its ABI fixes.
const PREDEFINED = {
  MPI_INT: ['ompi_mpi_int', 0x4c000405n],
  MPI_LONG: ['ompi_mpi_long', 0x4c000807n],
  MPI_LONG_DOUBLE: ['ompi_mpi_long_double', 0x4c00100cn],
  MPI_DOUBLE_PRECISION: ['ompi_mpi_dblprec', 0x4c00081fn],
  MPI_ERRORS_ARE_FATAL: ['ompi_mpi_errors_are_fatal', 0x54000000n],
};

export function predefined(name) {
  const [symbol, number] = PREDEFINED[name];
  return library.family === 'openmpi' ? koffi.address(mpi.symbol(symbol, 'int')) : number;
}
