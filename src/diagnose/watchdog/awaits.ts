// Reports requests that have been awaited for long. The thread runs meanwhile, so it can do that itself.
import { report } from '../../native/abort.ts';
import { describe } from '../../native/descriptions.ts';
import { progress } from '../../request/progress.ts';
import type { Task } from '../../request/task.ts';
import { ENTRIES } from './board.ts';

/** Each line starts with `heading`. With `once`, a line is not repeated. */
export function watchAwaits(seconds: number, heading: string, once: boolean): void {
  const limit = 1000 * seconds;
  /** When each task was first seen, or Infinity once it has been reported. */
  const since = new WeakMap<Task, number>();
  let nextLook = 0;
  let last = '';

  function look(tasks: readonly Task[], now: number): void {
    const open = tasks.filter((task) => !task.done);
    for (const task of open) if (!since.has(task)) since.set(task, now);
    const late = open.filter((task) => now - since.get(task)! >= limit);
    if (late.length === 0) return;
    for (const task of late) since.set(task, Infinity);
    const calls = late.slice(0, ENTRIES).map(({ what }) => describe(what));
    if (late.length > ENTRIES) calls.push(`and ${late.length - ENTRIES} more`);
    const line = `${heading}await of ${calls.join('; ')}`;
    if (!once || line !== last) report((last = line));
  }

  const { idle } = progress;
  progress.idle = (tasks) => {
    idle(tasks);
    const now = performance.now();
    if (now < nextLook) return;
    nextLook = now + Math.min(limit / 8, 1000);
    look(tasks, now);
  };
}
