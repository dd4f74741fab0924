// What a call asks of a file that it opens. MPI-3.1 §13.2.1.
import { flag, integer, oneOf } from '../data/arguments.ts';
import type { Info } from '../data/strings.ts';
import { typeError } from '../native/errors.ts';

// prettier-ignore
const FLAGS = [
  'r', 'rs', 'sr', 'r+', 'rs+', 'sr+', 'w', 'wx', 'xw', 'w+', 'wx+', 'xw+',
  'a', 'ax', 'xa', 'as', 'sa', 'a+', 'ax+', 'xa+', 'as+', 'sa+', 'c', 'c+',
] as const;

export const DEFAULT_PERMISSIONS = 0o666;

/** The options of `File.open`. */
export interface OpenOptions {
  /** Hints for MPI, such as `{ striping_factor: 16 }`. Every rank must give the same. */
  info?: Info;
  /** The permissions of a file that is created, before the umask. Default: 0o666. */
  mode?: number;
  /** Deletes the file when it is closed. */
  deleteOnClose?: boolean;
  /**
   * Makes each collective call on the file the one MPI call of its name, so that ranks in other languages can take
   * part. The ranks then no longer hear of each other's failures.
   */
  plain?: boolean;
}

/** The flags and the options, checked. */
export interface Mode {
  readonly flags: string;
  readonly read: boolean;
  readonly write: boolean;
  readonly create: boolean;
  readonly exclusive: boolean;
  readonly truncate: boolean;
  readonly append: boolean;
  readonly synchronous: boolean;
  readonly deleteOnClose: boolean;
  readonly plain: boolean;
  readonly permissions: number;
}

/** What MPI_File_open cannot do by itself, if the mode asks for that. */
function beyondMpi({ flags, truncate, exclusive, append, synchronous, permissions }: Mode): string | undefined {
  const kept = flags.includes('+') ? "'c+'" : "'c'";
  if (truncate && !exclusive) return `truncate; open it with ${kept}, and call resize(0) on every rank`;
  if (append) return `append; open it with ${kept}, and seek to the end`;
  if (synchronous) return "take the flag 's'; call sync()";
  return permissions === DEFAULT_PERMISSIONS ? undefined : 'take "mode"; set the umask, or use fs.chmod';
}

export function modeOf(call: string, given: unknown, options: OpenOptions): Mode {
  const flags = oneOf(call, 'flags', given, FLAGS);
  const has = (letter: string): boolean => flags.includes(letter);
  const { mode: permissions = DEFAULT_PERMISSIONS } = options;
  const mode = {
    flags,
    read: has('r') || has('+'),
    write: !has('r') || has('+'),
    create: !has('r'),
    exclusive: has('x'),
    truncate: has('w'),
    append: has('a'),
    synchronous: has('s'),
    deleteOnClose: flag(call, 'deleteOnClose', options.deleteOnClose, false),
    plain: flag(call, 'plain', options.plain, false),
    permissions: integer(call, 'mode', permissions, 0, 0o7777),
  };
  const problem = mode.plain && beyondMpi(mode);
  if (problem) throw typeError(call, `a plain file cannot ${problem}`, 'ERR_INVALID_ARG_VALUE');
  return mode;
}
