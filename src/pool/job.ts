import { inspect } from 'node:util';
import { deserialize } from '../comm/objects/codec.ts';
import type { TaskError } from './task-error.ts';
import type { Terms } from './terms.ts';

/** One call of a task. Exactly one of `succeeded`, `failed` and `dropped` is called in the end. */
export interface Job {
  readonly terms: Terms;
  readonly input: Uint8Array;
  /** The position of the input, in a map. */
  readonly index?: number;
  /** The dispatcher's count. */
  attempts: number;
  /** The dispatcher's link to the next job in its queue. */
  next: Job | undefined;
  /** Asked before each attempt. */
  wanted(): boolean;
  succeeded(result: Uint8Array): void;
  failed(error: TaskError): void;
  dropped(): void;
}

const LONGEST_INPUT = 200;

/** An encoded input, on part of one line. */
export function showInput(input: Uint8Array): string {
  const text = inspect(deserialize(input), { breakLength: Infinity, compact: true, maxArrayLength: 20 });
  const line = text.replace(/\s*\n\s*/g, ' ');
  return line.length > LONGEST_INPUT ? `${line.slice(0, LONGEST_INPUT)}...` : line;
}

/** Such as `input 17 ({ rate: 4 })`, or for a job that is not a map's, `the input { rate: 4 }`. */
export function nameInput({ input, index }: Pick<Job, 'input' | 'index'>): string {
  return index === undefined ? `the input ${showInput(input)}` : `input ${index} (${showInput(input)})`;
}

/** Names a running job in a notice. */
export function nameJob(job: Job, ranks: readonly number[]): string {
  return `task "${job.terms.task}" for ${nameInput(job)} on rank${ranks.length > 1 ? 's' : ''} ${ranks.join(', ')}`;
}

const LISTED = 10;

/** The first few items, each on an indented line of its own. */
export function listOf(items: readonly string[]): string {
  const more = items.length > LISTED ? [`and ${items.length - LISTED} more`] : [];
  return [...items.slice(0, LISTED), ...more].map((item) => `\n  ${item}`).join('');
}
