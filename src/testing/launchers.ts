// What differs between Open MPI's mpirun and Hydra, the mpiexec of MPICH and its descendants.
import type { Build } from '../native/builds.ts';

/** How to speak to one kind of launcher. */
export interface Dialect {
  /** The flag that takes `name:slots,name:slots`. */
  hostsFlag: string;
  /** The flags that allow more ranks than cores. */
  oversubscribe: string[];
  /** The flags that let a rank run on any core. */
  unbound: string[];
  /** The flags that carry these variables of the launcher to ranks on other hosts. */
  forward(names: string[]): string[];
  /** The flags that put a tag before each line, or piece of a line, that a rank prints. */
  tagFlags: string[];
  /** Matches a tag, and captures the rank. */
  tag: RegExp;
  /** Whether tagging drops the end of a burst of short lines. */
  dropsShortLines: boolean;
}

const hydra: Dialect = {
  hostsFlag: '-hosts',
  oversubscribe: [],
  unbound: [],
  forward: () => [],
  tagFlags: ['-prepend-pattern', '<tsmpi-rank-%r>'],
  tag: /<tsmpi-rank-(\d+)>/g,
  dropsShortLines: false,
};

function openMpi(major: number): Dialect {
  return {
    hostsFlag: '--host',
    oversubscribe: ['--oversubscribe'],
    unbound: ['--bind-to', 'none'],
    forward: (names) => names.flatMap((name) => ['-x', name]),
    tagFlags: ['--tag-output'],
    // Job 1 is the one launched. Processes that it spawns belong to later jobs, and keep their tags.
    tag: major < 5 ? /\[1,(\d+)\]<std(?:out|err)>:/g : /\[(?:[\w.-]+@)?1,(\d+)\]<std(?:out|err)>: ?/g,
    dropsShortLines: major < 5,
  };
}

/** The dialect of the launcher that belongs to `build`. */
export function dialectOf(build: Pick<Build, 'family' | 'version'>): Dialect {
  return build.family === 'openmpi' ? openMpi(parseInt(build.version)) : hydra;
}
