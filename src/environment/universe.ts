import { replaceBuffer } from '../comm/buffered.ts';
import type { Communicator } from '../comm/communicator.ts';
import type { Intercommunicator } from '../comm/intercommunicator.ts';
import { onDemand } from '../comm/on-demand.ts';
import { printAs } from '../data/printing.ts';
import { avoiding } from '../faults/in-force.ts';
import { job } from '../native/abort.ts';
import { library, libraryName } from '../native/addon.ts';
import { stateError } from '../native/errors.ts';
import { currentPhase, enter } from '../native/gate.ts';
import { local } from '../native/mpi.ts';
import type { ThreadLevel } from '../native/start.ts';
import { finalizeSoon } from './finalize.ts';

/** What the loaded MPI library can do. A call that needs a missing feature throws MPI_ERR_UNSUPPORTED_OPERATION. */
export interface Features {
  /** MPI-4's `allreduceInit` and the like. */
  readonly persistentCollectives: boolean;
  /** MPI-4's `psendInit` and `precvInit`. */
  readonly partitioned: boolean;
  /** MPI-4's calls with 64-bit counts. Without them, only sends, receives and `bcast` take over 2³¹ − 1 items. */
  readonly largeCount: boolean;
  /** `spawn`, `spawnScript` and `spawnMultiple`. The launcher must support them too. */
  readonly spawn: boolean;
  /** `Port`, `accept` and `connect`. */
  readonly ports: boolean;
  /** `Session`, from 'tsmpi/session'. */
  readonly sessions: boolean;
  /** `splitHardware`. */
  readonly hardwareSplit: boolean;
  /** `universe.hardwareResources`. */
  readonly hardwareResources: boolean;
  /** Whether this job goes on when a rank dies, and has `revoke`, `shrink` and `agree`. */
  readonly faultTolerance: boolean;
}

/** The running MPI library, from {@link init}. */
export interface Universe extends Disposable {
  /** Every rank of the job. */
  readonly world: Communicator;
  /** This rank alone. */
  readonly self: Communicator;
  /** The ranks that spawned this job, if any did. Only the main thread has it. */
  readonly parent: Intercommunicator | undefined;
  /** The name of this rank's host. */
  readonly processorName: string;
  /** The library's own description of itself. */
  readonly libraryVersion: string;
  /** The version of the MPI standard that it implements. */
  readonly standardVersion: { readonly major: number; readonly minor: number };
  /** The thread level that it provides, which can differ from the one asked for. */
  readonly threads: ThreadLevel;
  /** What it can do. */
  readonly features: Features;
  /** The greatest tag (MPI_TAG_UB), which is at least 32767. */
  readonly tagUpperBound: number;
  /** Which of the launcher's programs this rank runs (MPI_APPNUM), if the launcher says. */
  readonly appNumber: number | undefined;
  /** How many processes the job has room for (MPI_UNIVERSE_SIZE), if the launcher says. */
  readonly universeSize: number | undefined;
  /** Whether {@link wtime} reads one clock on all ranks (MPI_WTIME_IS_GLOBAL). */
  readonly wtimeIsGlobal: boolean;
  /** The resolution of {@link wtime}, in seconds. */
  readonly wtick: number;
  /** What each buffered send takes of the attached buffer, in bytes, beyond its data (MPI_BSEND_OVERHEAD). */
  readonly bsendOverhead: number;
  /** Whether {@link finalize} has been called. */
  readonly finalized: boolean;
  /**
   * Sets aside `bytes` for sends in buffered mode, in place of the present buffer. Without this call, the first such
   * send attaches 64 MiB, or twice its own size if that is more. MPI-3.1 §3.6.
   */
  attachBuffer(bytes: number): void;
  /** Blocks until the buffered messages have left, releases their buffer, and gives its size. */
  detachBuffer(): number;
  /**
   * The kinds of hardware that the library knows, each with 'true' if this rank is bound within one of that kind. It
   * needs `features.hardwareResources`. MPI-4.1 §9.1.2.
   */
  hardwareResources(): Record<string, string>;
  /**
   * Optional: a clean exit finalizes, and a failing one aborts the job. Every later MPI call throws. MPI itself ends
   * at exit, or 2 s later if the process lives on, so that an exception on its way out still aborts the job.
   */
  finalize(): void;
}

/** @internal */
export type Predefined = Pick<Universe, 'world' | 'self' | 'parent'>;

/** @internal */
export function makeUniverse(threads: ThreadLevel, worker: boolean, predefined: Predefined): Universe {
  const appNumber = (library.appNumber ?? -1) < 0 ? undefined : library.appNumber;
  const universe: Universe = {
    ...predefined,
    processorName: library.processorName,
    libraryVersion: library.version.trim(),
    standardVersion: Object.freeze({ major: library.major, minor: library.minor }),
    threads,
    features: library.features,
    tagUpperBound: library.tagUpperBound,
    appNumber,
    get universeSize() {
      enter('universeSize');
      if (job.size === 1 && appNumber === undefined && avoiding('universe-size')) return undefined;
      const size = local('universeSize', (addon) => addon.universeSize());
      return (size ?? 0) > 0 ? size : undefined;
    },
    wtimeIsGlobal: Boolean(library.wtimeIsGlobal),
    wtick: library.tick,
    bsendOverhead: library.bsendOverhead,
    get finalized() {
      return currentPhase() === 'finalized';
    },
    attachBuffer: (bytes) => void replaceBuffer('attachBuffer', bytes),
    detachBuffer: () => replaceBuffer('detachBuffer', 0),
    hardwareResources: () => onDemand().hardwareResources(),
    finalize() {
      if (worker) throw stateError('finalize', 'only the main thread can finalize MPI');
      finalizeSoon();
    },
    [Symbol.dispose]() {
      if (!worker) finalizeSoon(true);
    },
  };
  printAs(universe, 'Universe', universeFields);
  return universe;
}

function universeFields({ world, parent, processorName, threads, features, finalized }: Universe): object {
  return { world, ...(parent && { parent }), processorName, library: libraryName(), threads, features, finalized };
}
