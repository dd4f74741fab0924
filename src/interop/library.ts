// Which MPI library is loaded, and whether it is the only one.
import { identify } from '../faults/library.ts';
import { SetupError } from '../library/setup-error.ts';
import { addon } from '../native/addon.ts';
import { enter } from '../native/gate.ts';
import { handleFacts } from './addon.ts';

/** What a foreign function interface needs to bind to the MPI that tsmpi runs on. */
export interface LoadedLibrary {
  /** Its file. */
  readonly path: string;
  /** 'openmpi', 'mpich', 'intelmpi', 'mvapich', 'cray', or 'mpi' for any other. */
  readonly family: string;
  /** Its release, such as '4.1.4'. */
  readonly version: string;
  /** The size of a C handle: 4 where it is an int, and 8 where it is a pointer. */
  readonly handleBytes: number;
  /** The same for MPI_File, which is a pointer in MPICH too. */
  readonly fileHandleBytes: number;
  /** Whether other code started MPI, and so has to finalize it. */
  readonly startedElsewhere: boolean;
  /** The C values that native functions take in place of a handle or an address. */
  readonly constants: Readonly<
    Record<
      | `MPI_${'COMM' | 'GROUP' | 'DATATYPE' | 'OP' | 'WIN' | 'FILE' | 'INFO'}_NULL`
      | 'MPI_STATUS_IGNORE'
      | 'MPI_IN_PLACE',
      bigint
    >
  >;
}

/**
 * Describes the MPI library that tsmpi runs on. Call `init()` first.
 *
 * @example
 * const MPI_Comm = `int${8 * loadedLibrary().handleBytes}_t`;
 */
export function loadedLibrary(): LoadedLibrary {
  enter('loadedLibrary');
  const { path, family, version } = identify(...addon.identifyLibrary());
  const facts = handleFacts();
  return {
    path,
    family,
    version,
    handleBytes: facts.communicator[0],
    fileHandleBytes: facts.file[0],
    startedElsewhere: addon.startedElsewhere(),
    constants: {
      MPI_COMM_NULL: facts.communicator[1],
      MPI_GROUP_NULL: facts.group[1],
      MPI_DATATYPE_NULL: facts.datatype[1],
      MPI_OP_NULL: facts.operation[1],
      MPI_WIN_NULL: facts.window[1],
      MPI_FILE_NULL: facts.file[1],
      MPI_INFO_NULL: facts.info[1],
      MPI_STATUS_IGNORE: facts.statusIgnore,
      MPI_IN_PLACE: facts.inPlace,
    },
  };
}

/** @internal `culprit` says what uses the other MPI. */
export function otherMpiError(call: string, culprit: string): Error {
  const { path, family, version } = loadedLibrary();
  return new SetupError(
    'ERR_TSMPI_OTHER_MPI',
    `${call}: tsmpi runs on ${family} ${version} (${path}), but ${culprit}. Its calls would crash.\n  ` +
      'Use a build of it for the same MPI, or have tsmpi use that one: set TSMPI_MPI, or run "MPICC=<its mpicc> npx tsmpi build".',
  );
}

/** @internal */
export function refuseOtherMpi(call: string): void {
  enter(call);
  if (addon.findMpis(false).every(([, , , own]) => own)) return;
  const { path } = loadedLibrary();
  // Such a library passes its calls on to another.
  if (/abi|trampoline/.test(path.split('/').at(-1)!)) return;
  const links = addon.findMpis(true);
  // A preloaded library of the same ABI takes the place of the one that tsmpi was built with, for all of its users.
  const replaced = links.find(([file]) => file.endsWith('/tsmpi.node'))?.[1];
  const strangers = links.filter(([, mpi, , own]) => !own && mpi !== replaced);
  if (strangers.length === 0) return;
  const [file, mpi] = strangers.find(([file]) => !file.includes('/libmpi')) ?? strangers[0];
  throw otherMpiError(call, file === mpi ? `${mpi} is loaded too` : `${file} links ${mpi}`);
}

/**
 * Throws ERR_TSMPI_OTHER_MPI if a native library in this process links another MPI than tsmpi's. Each conversion of a
 * handle checks this. Call it yourself between loading a library and a call of it that takes no handle.
 */
export function requireSameMpi(): void {
  refuseOtherMpi('requireSameMpi');
}
