// Puts a thread under watch. Check mode does that too, for the waits that it cannot follow.
import { rangeError } from '../../native/errors.ts';
import { watchAwaits } from './awaits.ts';
import { watchBlockingCalls } from './blocking.ts';
import { Board } from './board.ts';

/** Reads the value of a variable that gives a time. */
export function secondsIn(variable: string, setting: string): number {
  const seconds = Number(setting);
  if (seconds > 0 && Number.isFinite(seconds)) return seconds;
  throw rangeError('init', `${variable} must be a number of seconds, such as 60, but is ${JSON.stringify(setting)}`);
}

export function headingFor(seconds: number, worker: boolean): string {
  const { threadId } = process.getBuiltinModule('node:worker_threads');
  return `has been waiting for ${seconds} s${worker ? ` in Worker ${threadId}` : ''}: `;
}

/** With `once`, the same wait is not reported twice running. */
export function watchThread(seconds: number, worker: boolean, once: boolean): void {
  const heading = headingFor(seconds, worker);
  watchBlockingCalls(new Board(seconds, heading, once));
  watchAwaits(seconds, heading, once);
}
