// The table of launchers: how to know each, and how it takes ranks, hosts, variables and labels.
import { libraryName } from '../library/launcher.ts';
import { refusal } from './errors.ts';
import { hostPerLine, hydraLines, openMpiLines, slurmLines } from './host-file.ts';
import { mergeRepeats, type Host } from './hosts.ts';
import { exportThroughOpenMpi, exportThroughSlurm, slurmPluginFlags } from './site-settings.ts';

/** What a row may need to know of one launch. */
export interface Site {
  /** The launcher's path. */
  program: string;
  /** The family of the MPI library. */
  library: string;
  /** The user's flags for the launcher. A row may add to their values. */
  flags: string[];
  /** The launcher's environment, likewise. */
  env: NodeJS.ProcessEnv;
  /** Writes a host file that lasts as long as the job, and returns its path. */
  save(lines: readonly string[]): string;
}

/** How to speak to one kind of launcher. */
export interface Dialect {
  /** Its name, for a launcher that must not be asked anything. */
  program?: string;
  /** Matches its answer to `--version` or `--help`. */
  banner?: RegExp;
  /** The families of MPI that it can start. Default: all. */
  libraries?: readonly string[];
  /** The word that comes before any flag. */
  subcommand?: string;
  /** The variables in which it gives a process its rank. */
  rankVariables: readonly string[];
  /** Whence it takes the number of ranks when it has no `-n`. */
  countsRanksFrom: readonly ('host file' | 'allocation')[];
  /** The flag that takes `name:slots,name:slots`. */
  hostsFlag?: string;
  /** The flags for these hosts. `file` turns lines into the path of a host file that holds them. */
  hostFileFlags(hosts: readonly Host[], file: (lines: string[]) => string): string[];
  /** The flags that make it behave as mpirun does. */
  always(site: Site): string[];
  /** The flags that allow more ranks than cores. */
  oversubscribe(site: Site): string[];
  /** The flags that let a rank run on any core. */
  unbound: string[];
  /** The flags that carry these variables of the launcher to ranks on other hosts. */
  forward(names: string[], site: Site): string[];
  /** The flags that put a tag before each line, or piece of a line, that a rank prints. */
  tagFlags: string[];
  /** Matches a tag, and captures the rank. */
  tag: RegExp;
  /** Whether tagging drops the end of a burst of short lines. */
  dropsShortLines?: boolean;
  /** Whether tagging may put a newline inside a line, or after one that had none. */
  cutsLines?: boolean;
  /** Whether it ends the job when rank 0 is slow to read its input. */
  losesInput?: boolean;
  /** The flags that make a job go on when a rank dies, if it can. */
  faultTolerant?: readonly string[];
  /** The words to put before each rank's command. */
  wrapper?: readonly string[];
}

const none = () => [];
const unlessGiven = ({ flags }: Site, given: RegExp, ours: string) =>
  flags.some((flag) => given.test(flag)) ? [] : [ours];

/** Whether a host file or list says how many ranks any host takes. */
export const givesSlots = (hosts: readonly Host[]) => hosts.some(({ slots }) => slots !== undefined);

function refuseHosts(family: string, reason: string): never {
  throw refusal('ERR_INVALID_ARG_VALUE', `${libraryName({ family, version: '' })} ${reason}`);
}

// The standard asks no more of a launcher than `-n`.
const unknown: Dialect = {
  rankVariables: ['OMPI_COMM_WORLD_RANK', 'PMI_RANK', 'PMIX_RANK', 'PMI_ID', 'ALPS_APP_PE', 'SLURM_PROCID'],
  countsRanksFrom: ['allocation'],
  hostFileFlags: () => refuseHosts('This launcher', 'is not one that tsmpi knows, so name the hosts in its own flags'),
  always: none,
  oversubscribe: none,
  unbound: [],
  forward: none,
  tagFlags: [],
  tag: /(?!)/,
  cutsLines: true,
};

const openMpi5: Dialect = {
  banner: /Open MPI|OpenRTE|Spectrum MPI/,
  libraries: ['openmpi'],
  rankVariables: ['OMPI_COMM_WORLD_RANK'],
  countsRanksFrom: ['host file', 'allocation'],
  hostsFlag: '--host',
  hostFileFlags: (hosts, file) => ['--hostfile', file(openMpiLines(hosts))],
  // Left to gather whole lines, it joins the pieces of different streams, and drops a last one that has no newline.
  always: ({ flags }) => (flags.some((flag) => /^--?output(=|$)/.test(flag)) ? [] : ['--output', ':raw']),
  // It refuses to have its placement set twice.
  oversubscribe: (site) => unlessGiven(site, /^--?(no-?)?oversubscribe$|:(no)?oversubscribe/i, '--oversubscribe'),
  unbound: ['--bind-to', 'none'],
  forward: exportThroughOpenMpi,
  tagFlags: ['--tag-output'],
  // Job 1 is the one launched. Processes that it spawns belong to later jobs, and keep their tags.
  tag: /\[(?:[\w.-]+@)?1,(\d+)\]<std(?:out|err)>: ?/g,
  faultTolerant: ['--with-ft', 'ulfm'],
};

// With ":raw" it tags only the first line of what it reads at once.
const openMpi6: Dialect = { ...openMpi5, always: none };

const openMpi4: Dialect = {
  ...openMpi5,
  always: none,
  tag: /\[1,(\d+)\]<std(?:out|err)>:/g,
  dropsShortLines: true,
  faultTolerant: undefined,
};

const hydra: Dialect = {
  banner: /HYDRA/,
  libraries: ['mpich', 'mvapich', 'intelmpi'],
  rankVariables: ['PMI_RANK', 'PMI_ID'],
  countsRanksFrom: ['host file', 'allocation'],
  hostsFlag: '-hosts',
  hostFileFlags: (hosts, file) => ['-f', file(hydraLines(hosts))],
  always: none,
  oversubscribe: none,
  unbound: [],
  forward: none,
  tagFlags: ['-prepend-pattern', '<tsmpi-rank-%r>'],
  tag: /<tsmpi-rank-(\d+)>/g,
  losesInput: true,
};

// From 4.1, Hydra gives status 0 to a failed rank if it sees the other ranks' connections close before it has collected
// that one. So a shell ends as its rank did, and leaves a child to hold the connection for a moment.
const SIGNALS = 'HUP INT TERM USR1 USR2';
// The shell would print "Terminated" as if the rank had, so only the rank keeps standard error. It passes through a
// descriptor other than that of Hydra's connection.
const RUN_QUIETLY =
  'tsmpi_fd=9; [ "$PMI_FD" = 9 ] && tsmpi_fd=8; ' +
  'eval "exec $tsmpi_fd>&2 2>/dev/null; (exec \\"\\$@\\" 2>&$tsmpi_fd $tsmpi_fd>&-)"';
const KEEP_STATUS = `trap : ${SIGNALS}; ${RUN_QUIETLY}; status=$?; [ $status = 0 ] && exit; sleep 0.2 &
trap - ${SIGNALS}; ulimit -c 0; [ $status -gt 128 ] && [ $status -lt 160 ] && kill -$((status - 128)) $$; exit $status`;
const newHydra: Dialect = { ...hydra, wrapper: ['/bin/sh', '-c', KEEP_STATUS.replace('\n', ' '), 'sh'] };

// Its -hosts and -f take names only.
const intel: Dialect = {
  ...hydra,
  banner: /Intel\(R\) MPI/,
  hostsFlag: undefined,
  hostFileFlags: (hosts, file) => ['-machinefile', file(hydraLines(hosts))],
  unbound: ['-genv', 'I_MPI_PIN', 'off'],
  losesInput: false,
};

const srun: Dialect = {
  // Asked anything, it first looks for its cluster's configuration, on the network if need be.
  program: 'srun',
  banner: /^slurm(-wlm)? \d/m,
  rankVariables: ['SLURM_PROCID'],
  countsRanksFrom: ['allocation'],
  hostFileFlags: (hosts, file) => [
    `--nodelist=${file(slurmLines(hosts))}`,
    ...(givesSlots(mergeRepeats(hosts)) ? ['--distribution=arbitrary'] : []),
  ],
  always: (site) => [
    ...slurmPluginFlags(site),
    ...(site.env.SLURM_KILL_BAD_EXIT ? [] : unlessGiven(site, /^(-K|--kill-on-bad-exit)/, '--kill-on-bad-exit')),
    ...(site.env.SLURM_STDINMODE ? [] : unlessGiven(site, /^(-i|--input)/, '--input=0')),
  ],
  // Outside an allocation, --overcommit would ask for one core in all.
  oversubscribe: (site) =>
    site.env.SLURM_JOB_ID ? ['--overcommit', ...unlessGiven(site, /^--exclusive/, '--overlap')] : [],
  // A step has cores of its own, and a site that does not bind would complain of the flag.
  unbound: [],
  forward: exportThroughSlurm,
  tagFlags: ['--label'],
  tag: /^ *(\d+): ?/,
  cutsLines: true,
};

const pals: Dialect = {
  ...unknown,
  banner: /Parallel Application Launch Service|^mpiexec version \d\S* revision/m,
  rankVariables: ['PALS_RANKID'],
  countsRanksFrom: [],
  hostFileFlags(hosts, file) {
    if (!givesSlots(hosts)) return ['--hostfile', file(hostPerLine(hosts))];
    const merged = mergeRepeats(hosts);
    const [each, ...others] = merged.map(({ slots = 1 }) => slots);
    if (others.some((slots, index) => (index < others.length - 1 ? slots !== each : slots > each))) {
      refuseHosts('pals', 'fills each host with the same number of ranks, so give slots such as a:3,b:3,c:1');
    }
    return ['--hostfile', file(hostPerLine(merged)), '--ppn', String(each)];
  },
  // It would otherwise copy Node to each host, and run the copy.
  always: (site) => (site.env.PALS_TRANSFER ? [] : unlessGiven(site, /^--(no-)?transfer$/, '--no-transfer')),
  unbound: ['--cpu-bind', 'none'],
  tagFlags: ['--label', '--line-buffer'],
  tag: /^[\w.-]+ (\d+): ?/,
};

const flux: Dialect = {
  ...unknown,
  program: 'flux',
  subcommand: 'run',
  rankVariables: ['FLUX_TASK_RANK'],
  countsRanksFrom: [],
  hostFileFlags(hosts) {
    const merged = mergeRepeats(hosts);
    const only = `--requires=host:${hostPerLine(merged).join()}`;
    if (!givesSlots(merged)) return [only];
    const counts = merged.map(({ slots = 1 }) => slots);
    if (counts.some((slots, index) => slots > (counts[index - 1] ?? slots) || slots < counts[0] - 1)) {
      refuseHosts('flux', 'shares the ranks evenly among its hosts, so give no slots');
    }
    return [only, `--nodes=${merged.length}`];
  },
  always: (site) => [
    ...unlessGiven(site, /exit-on-error/, '--setopt=exit-on-error'),
    ...unlessGiven(site, /^--input/, '--input=0'),
  ],
  unbound: ['--setopt=cpu-affinity=off'],
  tagFlags: ['--label-io'],
  tag: /^(\d+): ?/,
};

/** The launchers, by family. */
export const LAUNCHERS: Record<string, Dialect> = {
  openmpi: openMpi5,
  intelmpi: intel,
  mpich: newHydra,
  slurm: srun,
  pals,
  flux,
};

/** The dialect of a launcher of this family and version. */
export function dialectOf({ family, version }: { family: string; version: string }): Dialect {
  // Spectrum MPI numbers its releases of Open MPI 4 from 10.
  if (family === 'openmpi' && /^([0-4]|10)\./.test(version)) return openMpi4;
  if (family === 'openmpi' && parseInt(version) >= 6) return openMpi6;
  if (family === 'mpich' && /^([0-3]\.|4\.0)/.test(version)) return hydra;
  return LAUNCHERS[family] ?? unknown;
}
