// Errors that name a file and the system's reason. MPI-3.1 §13.8.
import { describe, type OtherCall } from './descriptions.ts';
import { MpiError } from './errors.ts';

const CLASSES: Record<string, string | undefined> = {
  ENOENT: 'MPI_ERR_NO_SUCH_FILE',
  EEXIST: 'MPI_ERR_FILE_EXISTS',
  EACCES: 'MPI_ERR_ACCESS',
  EPERM: 'MPI_ERR_ACCESS',
  EROFS: 'MPI_ERR_READ_ONLY',
  ENOSPC: 'MPI_ERR_NO_SPACE',
  EDQUOT: 'MPI_ERR_QUOTA',
  EBUSY: 'MPI_ERR_FILE_IN_USE',
  ETXTBSY: 'MPI_ERR_FILE_IN_USE',
  EISDIR: 'MPI_ERR_BAD_FILE',
  ENOTDIR: 'MPI_ERR_BAD_FILE',
  ELOOP: 'MPI_ERR_BAD_FILE',
  ENAMETOOLONG: 'MPI_ERR_BAD_FILE',
};

// libuv does not know the first, and its words for the second hide the usual reason.
const REASONS: Record<string, string | undefined> = { EDQUOT: 'disk quota exceeded', EISDIR: 'it is a directory' };

const errnos = (): Record<string, number> => process.getBuiltinModule('node:os').constants.errno;

export function errnoName(errno: number): string {
  return Object.keys(errnos()).find((name) => errnos()[name] === errno) ?? `errno ${errno}`;
}

/** `name` is the system's, such as 'ENOSPC'. It becomes the `code` of the error's cause. */
export function systemError(what: OtherCall, name: string, hint = ''): MpiError {
  const known = process.getBuiltinModule('node:util').getSystemErrorMap().get(-errnos()[name]);
  const reason = REASONS[name] ?? known?.[1] ?? 'system error';
  const cause = Object.assign(new Error(reason), { code: name });
  return new MpiError(CLASSES[name] ?? 'MPI_ERR_IO', `${describe(what)}: ${reason} (${name})${hint}`, { cause });
}

/** Runs calls of node:fs, and words their failures as those of `what`. */
export function withSystemErrors<T>(what: OtherCall, body: () => T, hint?: string): T {
  try {
    return body();
  } catch (error) {
    const { errno, syscall } = error as NodeJS.ErrnoException;
    throw errno === undefined || syscall === undefined ? error : systemError(what, errnoName(-errno), hint);
  }
}

/** Throws if `errno` says that storage failed. Libraries leave other values behind in the course of normal work. */
export function checkStorage(what: OtherCall, errno: number): void {
  if (errno === 0) return;
  const { ENOSPC, EDQUOT, EFBIG, EIO, ESTALE } = errnos();
  if ([ENOSPC, EDQUOT, EFBIG, EIO, ESTALE].includes(errno)) throw systemError(what, errnoName(errno));
}
