// What a process has from the one that started it, and passes on to those that it starts.
import { job } from '../native/abort.ts';
import { local } from '../native/mpi.ts';
import type { CommunicatorBase } from './base.ts';
import { wrapComm } from './wrap.ts';

// This process's flags carry its TypeScript loader, if it has one. Those that name a program or a port do not carry over.
export function inheritedFlags(): string[] {
  const flags: string[] = [];
  for (let i = 0; i < process.execArgv.length; i++) {
    const flag = process.execArgv[i];
    if (/^(-e|-p|-pe|--eval|--print|--input-type)$/.test(flag)) i++;
    else if (!/^--(eval|print|input-type|inspect|test|watch)/.test(flag)) flags.push(flag);
  }
  return flags;
}

/** @internal The intercommunicator to the ranks that spawned this job, if any did. */
export function findParent<C extends CommunicatorBase>(): C | undefined {
  const handle = local('init', (addon) => addon.commParent());
  if (handle === undefined) return undefined;
  job.connected = true;
  return wrapComm(handle, 'parent');
}
