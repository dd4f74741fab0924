// Takes standard input to rank 0 past Hydra, which ends the job once 64 KiB of it are waiting to be read.
import { fstatSync } from 'node:fs';
import { hostname } from 'node:os';
import type { JobPlan } from './command.ts';
import type { Site } from './launchers.ts';
import { isScheduled } from './placement.ts';

const MAY_BE_REMOTE = /^--?(f|hosts?|hostlist|hostfile|machinefile|configfile|launcher|bootstrap|rmk|pmi-port)(=|$)/;
const REMOTE_VARIABLES = ['HYDRA_HOST_FILE', 'HYDRA_LAUNCHER', 'HYDRA_BOOTSTRAP', 'HYDRA_RMK', 'COBALT_NODEFILE'];

/**
 * The words to put before each rank's command, for rank 0 to read what the launcher has as descriptor 3. There are none
 * for a terminal, or if rank 0 may not descend from the launcher.
 */
export function inputDetour({ hosts, input }: JobPlan, { flags, env }: Site): string[] {
  const [first] = Array.isArray(hosts) ? hosts : (hosts?.hosts ?? []);
  if (first && !['localhost', '127.0.0.1', hostname()].includes(first.name)) return [];
  if (isScheduled(env) || REMOTE_VARIABLES.some((name) => env[name])) return [];
  if (flags.some((flag) => MAY_BE_REMOTE.test(flag))) return [];
  // After a stat of a socket without `bigint`, Node 20 stops resolving symbolic links in imports.
  if (input === 'inherit' && fstatSync(0, { bigint: true }).isCharacterDevice()) return [];
  return ['/bin/sh', '-c', '[ "$PMI_RANK" = 0 ] && exec <&3; exec "$@" 3<&-', 'sh'];
}
