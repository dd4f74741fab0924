// What Linux tells of a process. Without /proc, or of one that has ended or is another user's, there is nothing.
import { readFileSync } from 'node:fs';

/** The text of one of the process's files, or ''. */
export function readProc(pid: string | number, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return '';
  }
}

function statField(pid: string | number, index: number): number {
  const stat = readProc(pid, 'stat');
  return Number(stat.slice(stat.lastIndexOf(')') + 2).split(' ')[index]);
}

/** Its parent's id, or NaN. */
export const parentOf = (pid: string | number): number => statField(pid, 1);

/** When it started, in ticks since the boot, or NaN. */
export const startTime = (pid: string | number): number => statField(pid, 19);
