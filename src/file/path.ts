// Paths as a program gives them, and as each MPI library can take them.
import { avoiding } from '../faults/in-force.ts';
import { libraryName } from '../native/addon.ts';
import { kindOf } from '../native/arrays.ts';
import { rangeError, show, typeError, wrongType } from '../native/errors.ts';

/** A path, as for `node:fs`: a string, a `file:` URL, or the bytes of a name. */
export type Path = string | URL | Uint8Array;

// These leave room for what the libraries append to name files of their own. Open MPI 4 overruns a buffer otherwise.
const OPEN_MPI_PATH = 235;
const OPEN_MPI_NAME = 215;
const ROMIO_NAME = 230;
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

/** Whether the library must reach the file through a descriptor of its folder. Throws if even that is too long. */
export function needsShortcut(call: string, { bytes, name }: Place): boolean {
  if (!avoiding('long-path')) return false;
  if (name.length <= OPEN_MPI_NAME) return bytes.length > OPEN_MPI_PATH;
  const limit = `${libraryName()} allows ${OPEN_MPI_NAME}`;
  throw rangeError(call, `the last part of "path" has ${name.length} bytes, but ${limit}`);
}

/**
 * The names to offer MPI_File_open, in order. ROMIO takes whatever stands before a colon for the kind of file system,
 * so the first name must not look like one, and the others state it.
 */
export function namesForMpi({ bytes, folder, name }: Place, shortcut: number | undefined): Buffer[] {
  const path = (shortcut === undefined ? folder : `/proc/self/fd/${shortcut}/`) + name;
  if (!bytes.includes(':')) return [rawBytes(`${path}\0`)];
  const plain = path.startsWith('/') ? path : `./${path}`;
  const kind = FILE_SYSTEMS[process.getBuiltinModule('node:fs').statfsSync(bytes).type] ?? 'ufs';
  return ['', `${kind}:`, 'ufs:'].map((prefix) => rawBytes(`${prefix}${plain}\0`));
}

/** Why ROMIO could not make the hidden file that holds its shared pointer, if it could not. It would abort the job. */
export function sharedPointerObstacle({ folder, name }: Place, shortcut: number | undefined): string | undefined {
  if (name.length > ROMIO_NAME || shortcut !== undefined) return 'the path is too long for that';
  const fs = process.getBuiltinModule('node:fs');
  try {
    fs.accessSync(rawBytes(folder || '.'), fs.constants.W_OK);
    return undefined;
  } catch {
    return 'its folder is not writable';
  }
}
