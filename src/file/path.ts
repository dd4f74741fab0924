// Paths as a program gives them, and as each MPI library can take them.
import { kindOf } from '../native/arrays.ts';
import { rangeError, show, typeError, wrongType } from '../native/errors.ts';

/** A path, as for `node:fs`: a string, a `file:` URL, or the bytes of a name. */
export type Path = string | URL | Uint8Array;

const ANY_PATH = 4000;

const FILE_SYSTEMS: Record<number, string | undefined> = { 0x6969: 'nfs', 0xbd00bd0: 'lustre', 0x47504653: 'gpfs' };

/** A checked path. Its parts have one character for each byte, as a name need not be UTF-8. */
export interface Place {
  readonly bytes: Buffer;
  /** Empty, or up to and with the last slash. */
  readonly folder: string;
  readonly name: string;
  /** What messages call it. */
  readonly label: string;
}

export function rawBytes(text: string): Buffer {
  return Buffer.from(text, 'latin1');
}

function bytesOfPath(call: string, path: unknown): Buffer {
  if (typeof path === 'string') return Buffer.from(path);
  if (kindOf(path) === 'Uint8Array') return Buffer.from(new Uint8Array(path as Uint8Array));
  if (!(path instanceof URL)) throw wrongType(call, 'path', 'a string, a URL or a Uint8Array', path);
  try {
    return Buffer.from(process.getBuiltinModule('node:url').fileURLToPath(path));
  } catch (error) {
    const { message, code } = error as NodeJS.ErrnoException;
    throw typeError(call, `"path" must be the URL of a local file, but got ${show(path.href)}: ${message}`, code);
  }
}

export function placeOf(call: string, path: unknown): Place {
  const bytes = bytesOfPath(call, path);
  if (bytes.includes(0)) {
    const problem = `"path" must not contain a NUL character, but got ${show(bytes.toString())}`;
    throw typeError(call, problem, 'ERR_INVALID_ARG_VALUE');
  }
  if (bytes.length > ANY_PATH) throw rangeError(call, `"path" has ${bytes.length} bytes, but the limit is ${ANY_PATH}`);
  const split = bytes.lastIndexOf('/') + 1;
  const label = `'${bytes.toString().replace(/\p{Cc}/gu, (control) => JSON.stringify(control).slice(1, -1))}'`;
  return { bytes, folder: bytes.toString('latin1', 0, split), name: bytes.toString('latin1', split), label };
}

/** The path from the root, which stays good when the working directory changes. */
export function absolute({ bytes, folder }: Place): Buffer {
  return folder.startsWith('/') ? bytes : Buffer.concat([Buffer.from(`${process.cwd()}/`), bytes]);
}

/** The libraries' name for the kind of file system that the file is on, or will be. */
export function fileSystemOf({ bytes, folder }: Place): string {
  const fs = process.getBuiltinModule('node:fs');
  return FILE_SYSTEMS[fs.statfsSync(fs.existsSync(bytes) ? bytes : rawBytes(folder || '.')).type] ?? 'ufs';
}

/** The path for C, through a descriptor of its folder if there is one. */
export function plainName({ folder, name }: Place, shortcut: number | undefined): Buffer {
  return rawBytes(`${shortcut === undefined ? folder : `/proc/self/fd/${shortcut}/`}${name}\0`);
}

/**
 * The names to offer MPI_File_open, in order. A library may take whatever stands before a colon for the kind of file
 * system, so the first name must not look like one, and the others state it.
 */
export function namesForMpi(place: Place, shortcut: number | undefined): Buffer[] {
  const name = plainName(place, shortcut);
  if (!place.bytes.includes(':')) return [name];
  const start = place.folder.startsWith('/') || shortcut !== undefined ? '' : './';
  return ['', `${fileSystemOf(place)}:`, 'ufs:'].map((kind) => Buffer.concat([rawBytes(kind + start), name]));
}
