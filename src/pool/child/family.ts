// Ends a child together with the processes that it started.
import { readdirSync, readFileSync } from 'node:fs';
import { killMarked } from '../../testing/leftovers.ts';

/**
 * Most are in the child's process group. On Linux, those that have left it are found as its descendants, or as orphans
 * that have `mark` in their environment. The child goes last, since it may be the caller.
 */
export function killFamily(child: number, mark: string): void {
  // It must start no more while they are sought.
  if (child !== process.pid) signal(-child, 'SIGSTOP');
  for (const pid of descendantsOf(child)) signal(pid, 'SIGKILL');
  killOrphans(child, mark);
}

/** What is left of the family once the child has gone, and its number may be another's. */
export function killOrphans(child: number, mark: string): void {
  killMarked(mark);
  signal(-child, 'SIGKILL');
}

function descendantsOf(pid: number): number[] {
  try {
    const lists = readdirSync(`/proc/${pid}/task`).map((id) => readFileSync(`/proc/${pid}/task/${id}/children`));
    const children = lists.join(' ').match(/\d+/g)?.map(Number) ?? [];
    return [...children, ...children.flatMap(descendantsOf)];
  } catch {
    return []; // It has ended, or there is no /proc.
  }
}

function signal(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name);
  } catch {
    // It has ended.
  }
}
