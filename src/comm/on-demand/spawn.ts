// Starting processes. MPI-3.1 §10.3.
import { integer, list } from '../../data/arguments.ts';
import { checkedOptions } from '../../data/options.ts';
import { cString, type Info, infoEntries } from '../../data/strings.ts';
import { job } from '../../native/abort.ts';
import { library, type SpawnedProgram } from '../../native/addon.ts';
import type { CommInfo } from '../../native/descriptions.ts';
import { MpiError, rangeError, show } from '../../native/errors.ts';
import { unsupported } from '../../native/failures.ts';
import type { CommunicatorBase } from '../base.ts';
import { rootOf } from '../envelope.ts';
import { PROGRAM, ROOTED, SPAWN } from '../options.ts';
import { inheritedFlags } from '../parent.ts';
import { makeComm } from '../wrap.ts';

/** How to run a spawned program. */
export interface ProgramOptions {
  /** How many processes to start. Default: 1. */
  ranks?: number;
  /** Its arguments. No shell sees them. */
  args?: readonly string[];
  /** Hints for MPI, such as `host` or `wdir`. */
  info?: Info;
}

/** One of the programs of `spawnMultiple`. */
export interface Program extends ProgramOptions {
  /** A path, or a name on PATH. */
  command: string;
}

/** Whose arguments count in a call that every rank makes. */
export interface Rooted {
  /** Default: 0. */
  root?: number;
}

// The system's limit on one argument.
const ARGUMENT_BYTES = 128 * 1024 - 1;

// A launcher may end the whole job when it cannot start a program, so look first, unless it is to run somewhere else.
function requireFile(
  call: string,
  candidates: readonly string[],
  name: string,
  mode: number,
  info: readonly string[],
): void {
  if (info.some((key, i) => i % 2 === 0 && /host|wdir|path|prefix/.test(key))) return;
  const { accessSync, statSync } = process.getBuiltinModule('node:fs');
  for (const file of candidates) {
    try {
      accessSync(file, mode);
      if (statSync(file).isFile()) return;
    } catch {
      // The next candidate may do.
    }
  }
  throw new MpiError('MPI_ERR_SPAWN', `${call}: cannot run ${JSON.stringify(name)}: no such file, or no permission`);
}

function programOf(call: string, command: unknown, options: ProgramOptions | undefined): SpawnedProgram {
  const { ranks = 1, args = [], info } = options ?? {};
  return [
    cString(call, 'command', command, ARGUMENT_BYTES),
    list(call, 'args', args, (arg, name) => cString(call, name, arg, ARGUMENT_BYTES)),
    integer(call, 'ranks', ranks, 1),
    infoEntries(call, info),
  ];
}

// `describe` runs on the root alone, as MPI reads only the root's arguments.
function spawnAll<C extends CommunicatorBase>(
  call: string,
  comm: CommInfo,
  options: Rooted | undefined,
  describe: () => SpawnedProgram[],
): C {
  if (!library.features.spawn) throw unsupported(call, 'spawning, as it was built');
  const given = checkedOptions(call, options, call === 'spawnMultiple' ? ROOTED : SPAWN);
  const root = rootOf(call, comm, given.root ?? 0);
  const programs: SpawnedProgram[] = comm.rank === root ? describe() : [['', [], 1, []]];
  for (const [command, , , info] of comm.rank === root ? programs : []) {
    const folders = command.includes('/') ? [] : (process.env.PATH ?? '').split(':');
    const { X_OK } = process.getBuiltinModule('node:fs').constants;
    requireFile(call, [command, ...folders.map((folder) => `${folder}/${command}`)], command, X_OK, info);
  }
  job.connected = true;
  return makeComm(call, comm, (addon) => addon.spawn(comm.handle, root, programs, call === 'spawnMultiple'));
}

/** @internal */
export function spawn<C extends CommunicatorBase>(
  comm: CommInfo,
  command: string,
  options: (ProgramOptions & Rooted) | undefined,
): C {
  return spawnAll('spawn', comm, options, () => [programOf('spawn', command, options)]);
}

/** @internal */
export function spawnMultiple<C extends CommunicatorBase>(
  comm: CommInfo,
  programs: readonly Program[],
  options: Rooted | undefined,
): C {
  const call = 'spawnMultiple';
  return spawnAll(call, comm, options, () => {
    const described = list(call, 'programs', programs, (given) => {
      const program = checkedOptions(call, given as Program, PROGRAM);
      return programOf(call, program.command, program);
    });
    if (described.length === 0)
      throw rangeError(call, `"programs" must list at least one program, but got ${show(programs)}`);
    return described;
  });
}

/** @internal */
export function spawnScript<C extends CommunicatorBase>(
  comm: CommInfo,
  file: string | URL,
  options: (ProgramOptions & Rooted) | undefined,
): C {
  const call = 'spawnScript';
  return spawnAll(call, comm, options, () => {
    const isUrl = file instanceof URL || (typeof file === 'string' && file.startsWith('file:'));
    const given = isUrl ? process.getBuiltinModule('node:url').fileURLToPath(file) : file;
    const path = process.getBuiltinModule('node:path').resolve(cString(call, 'file', given, ARGUMENT_BYTES));
    const [command, args, ranks, info] = programOf(call, process.execPath, options);
    requireFile(call, [path], path, process.getBuiltinModule('node:fs').constants.R_OK, info);
    return [[command, [...inheritedFlags(), path, ...args], ranks, info]];
  });
}
