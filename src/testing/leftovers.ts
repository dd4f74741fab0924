// Ends the processes of a job that its launcher left behind on this host.
import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';

/** Names a variable that marks one job. Ranks leave their process group and lose their parent, but keep this. */
export function newJobMark(): string {
  return `TSMPI_JOB_${randomBytes(8).toString('hex')}`;
}

function readProc(pid: string, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'latin1');
  } catch {
    return ''; // It has ended, or is another user's.
  }
}

function startTime(pid: string): number {
  const stat = readProc(pid, 'stat');
  return Number(stat.slice(stat.lastIndexOf(')') + 2).split(' ')[19]);
}

/** Kills the processes that carry `mark`, and says whether there were any. Without /proc it finds none. */
export function killMarked(mark: string): boolean {
  const since = startTime('self');
  if (Number.isNaN(since)) return false;
  const marked = readdirSync('/proc').filter(
    (pid) => /^\d+$/.test(pid) && startTime(pid) >= since && readProc(pid, 'environ').includes(`${mark}=`),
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
