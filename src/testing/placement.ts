// Works out the flags that say how many ranks to start, and where.
import type { JobPlan } from './command.ts';
import { refusal } from './errors.ts';
import { withPlainSlots, type HostFile } from './host-file.ts';
import { mergeRepeats, placeRanks, totalSlots, type Host } from './hosts.ts';
import { givesSlots, type Dialect, type Site } from './launchers.ts';

const SCHEDULER_VARIABLES = ['SLURM_JOB_ID', 'PBS_JOBID', 'LSB_JOBID', 'PE_HOSTFILE'];
/** Hydra refuses a list of about 1,000 hosts, and the system one of 128 KiB. */
const LONGEST_LIST = 100;
const GIVES_RANKS = /^(-n\d*|--?np|-N\d*|--ntasks.*|--nodes.*|--tasks-per-.*)$/;
const GIVES_BINDING = /bind|map-by|rankfile|cpu-?(set|list)|affinity|I_MPI_PIN/;

interface Placement {
  ranks: number | undefined;
  flags: string[];
}

/** Whether this process runs in a scheduler's allocation. */
export function isScheduled(env: NodeJS.ProcessEnv): boolean {
  return SCHEDULER_VARIABLES.some((name) => env[name]);
}

function onList(list: Host[], ranks = totalSlots(list), dialect: Dialect, site: Site): Placement {
  const hosts = placeRanks(list, ranks);
  if (!dialect.hostsFlag || hosts.length > LONGEST_LIST)
    return { ranks, flags: dialect.hostFileFlags(hosts, site.save) };
  return { ranks, flags: [dialect.hostsFlag, hosts.map(({ name, slots }) => `${name}:${slots}`).join()] };
}

function onFile(file: HostFile, ranks: number | undefined, dialect: Dialect, site: Site): Placement {
  const pass = (lines: string[]) => (lines.join('\n') === file.lines.join('\n') && file.path) || site.save(lines);
  if (dialect.countsRanksFrom.includes('host file')) return { ranks, flags: dialect.hostFileFlags(file.hosts, pass) };
  // The other launchers take a file for a set of hosts, or for the place of every rank.
  const hosts = withPlainSlots(file.hosts);
  const total = totalSlots(hosts);
  const counted = givesSlots(mergeRepeats(hosts));
  const flags = dialect.hostFileFlags(counted && ranks && ranks !== total ? placeRanks(hosts, ranks) : hosts, pass);
  return { ranks: ranks ?? (counted || dialect.countsRanksFrom.length === 0 ? total : undefined), flags };
}

/** The flags for the number of ranks, their hosts and their cores. */
export function placementFlags(plan: JobPlan, dialect: Dialect, site: Site): string[] {
  const { hosts, inspectRank, isTest } = plan;
  const scheduled = isScheduled(site.env);
  const given = (flags: RegExp) => site.flags.some((flag) => flags.test(flag));
  const counts = (scheduled && dialect.countsRanksFrom.includes('allocation')) || given(GIVES_RANKS);
  if (!plan.ranks && !hosts && !counts) {
    const message = 'give the number of ranks before the program, as in "tsmpi run -n 4 app.ts"';
    throw refusal('ERR_INVALID_ARG_VALUE', message);
  }
  const requireRank = (ranks: number | undefined) => {
    if (inspectRank === undefined || ranks === undefined || inspectRank < ranks) return;
    throw refusal(
      'ERR_OUT_OF_RANGE',
      `--inspect-rank is ${inspectRank}, but the last rank is ${ranks - 1}`,
      RangeError,
    );
  };
  requireRank(plan.ranks ?? (Array.isArray(hosts) ? totalSlots(hosts) : undefined));

  const { ranks, flags } = !hosts
    ? { ranks: plan.ranks, flags: [] }
    : Array.isArray(hosts)
      ? onList(hosts, plan.ranks, dialect, site)
      : onFile(hosts, plan.ranks, dialect, site);
  // Neither an allocation nor the slots of a host file are to be overfilled by accident.
  const limited = scheduled || (hosts && !Array.isArray(hosts) && givesSlots(withPlainSlots(hosts.hosts)));
  return [
    ...(ranks ? ['-n', String(ranks)] : []),
    ...flags,
    ...(isTest || !limited ? dialect.oversubscribe(site) : []),
    ...(isTest && !plan.launcherFlags?.length && !given(GIVES_BINDING) ? dialect.unbound : []),
  ];
}
