import { use } from './base.ts';
import { PersistentCollectives } from './collective/persistent.ts';
import { useIntra } from './construct.ts';
import type { Intercommunicator } from './intercommunicator.ts';
import { onDemand } from './on-demand.ts';
import type { Program, ProgramOptions, Rooted } from './on-demand/spawn.ts';
import { disconnect, type Hinted, meet, type Port } from './port.ts';

/**
 * A communicator's calls that reach processes outside the job. Every rank makes them, and only the root's arguments
 * count. They need `universe.features.spawn` or `universe.features.ports`. MPI-3.1 §10.
 */
export class ProcessManagement extends PersistentCollectives {
  /** Starts an MPI program, and gives the intercommunicator to it. It sees this side as `universe.parent`. */
  spawn(command: string, options?: ProgramOptions & Rooted): Intercommunicator {
    return onDemand().spawn(useIntra('spawn', this), command, options);
  }

  /**
   * Like {@link spawn}, for a script. It runs under this process's Node, with its flags and so its TypeScript loader.
   *
   * @example
   * const workers = world.spawnScript(new URL('worker.js', import.meta.url), { ranks: 4 });
   */
  spawnScript(file: string | URL, options?: ProgramOptions & Rooted): Intercommunicator {
    return onDemand().spawnScript(useIntra('spawnScript', this), file, options);
  }

  /** Like {@link spawn}, for several programs that share one world. */
  spawnMultiple(programs: readonly Program[], options?: Rooted): Intercommunicator {
    return onDemand().spawnMultiple(useIntra('spawnMultiple', this), programs, options);
  }

  /** Blocks until another job connects to the root's port, and gives the intercommunicator to it. */
  accept(port: Port | undefined, options?: Rooted & Hinted): Intercommunicator {
    return meet('accept', useIntra('accept', this), port, options);
  }

  /** Connects to the job that accepts at the port of this name. */
  connect(name: string | undefined, options?: Rooted & Hinted): Intercommunicator {
    return meet('connect', useIntra('connect', this), name, options);
  }

  /** Frees it, and parts its jobs, so that each can end alone. Every rank of both calls it, with nothing pending. */
  disconnect(): void {
    disconnect(use('disconnect', this));
  }
}
