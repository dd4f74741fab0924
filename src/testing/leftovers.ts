// Ends the processes of a job that its launcher left behind on this host.
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { readProc, startTime } from './proc.ts';

/** How long a launcher gets to end its ranks, on other hosts too, before it is killed. */
export const STOP_GRACE_MS = 3000;

/** Names a variable that marks one job. Ranks leave their process group and lose their parent, but keep this. */
export function newJobMark(): string {
  // Neither loads node:crypto, nor repeats under a test's stub of Math.random.
  const parts = [process.pid, process.hrtime.bigint(), Math.floor(Math.random() * 2 ** 32)];
  return `TSMPI_JOB_${parts.map((part) => part.toString(36)).join('_')}`;
}

/** Whether a process carries `mark`. Undefined without /proc. */
export function isMarked(pid: string, mark: string): boolean | undefined {
  if (readProc(pid, 'environ').includes(`${mark}=`)) return true;
  return process.platform === 'linux' ? false : undefined;
}

/** Kills the processes that carry `mark`, and says whether there were any. Without /proc it finds none. */
export function killMarked(mark: string): boolean {
  // A guard keeps its start time when it becomes the reaper, and starts before the launcher.
  const since = startTime('self');
  if (Number.isNaN(since)) return false;
  const marked = readdirSync('/proc').filter(
    (pid) => /^\d+$/.test(pid) && startTime(pid) >= since && isMarked(pid, mark),
  );
  for (const pid of marked) {
    try {
      process.kill(Number(pid), 'SIGKILL');
    } catch {
      // It ended by itself meanwhile.
    }
  }
  return marked.length > 0;
}

/** Kills them until none is left. One in an uninterruptible system call outlasts SIGKILL, so the rounds are bounded. */
export async function killAllMarked(mark: string): Promise<void> {
  for (let round = 0; round < 100 && killMarked(mark); round++) await sleep(20);
}
