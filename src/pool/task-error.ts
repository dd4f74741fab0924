import { deserialize } from '../comm/objects/codec.ts';
import { type Job, nameInput } from './job.ts';
import type { Failure } from './task.ts';

const ORDINARY = { writable: true, enumerable: true, configurable: true };

/** A task that failed on every attempt. If the last one threw, `cause` is a copy of that, and `stack` starts there. */
export class TaskError extends Error {
  /** Whether the last attempt threw, passed its time limit, or lost its process. */
  readonly code: 'ERR_TASK_FAILED' | 'ERR_TASK_TIMEOUT' | 'ERR_TASK_CRASHED';
  /** The name of the task. */
  readonly task: string;
  /** The rank that ran the last attempt, in the communicator given to `withPool`. Of several, the first to fail. */
  readonly rank: number;
  /** How many times the task was run. */
  readonly attempts: number;
  /** The position of the input, for a task of a map. */
  readonly index: number | undefined;
  /** A copy of the input. */
  readonly input: unknown;
  /** After a crash: the status with which the task's process exited, unless a signal killed it. */
  declare readonly status?: number;
  /** After a crash: the signal that killed the task's process, such as 'SIGKILL'. */
  declare readonly signal?: string;
  /** After a crash or a time-out: the end of what the task wrote to standard output and error. */
  declare readonly output?: string;

  /** @internal */
  constructor(failure: Uint8Array, job: Job, rank: number) {
    const { thrown, properties = [], summary, ending } = deserialize(failure) as Failure;
    for (const [key, bytes] of properties) {
      Object.defineProperty(thrown, key, { value: deserialize(bytes), ...ORDINARY });
    }
    const { terms, index, attempts } = job;
    // An ended process leaves no stack, so its input is the one clue.
    const input = ending ? ` for ${nameInput(job)}` : index === undefined ? '' : ` for input ${index}`;
    const tries = attempts > 1 ? ` after ${attempts} attempts` : '';
    super(`task "${terms.task}" failed${input} on rank ${rank}${tries}: ${summary}`, ending ? {} : { cause: thrown });
    this.code = 'ERR_TASK_FAILED';
    this.task = terms.task;
    this.rank = rank;
    this.attempts = attempts;
    this.index = index;
    this.input = deserialize(job.input);
    Object.assign(this, ending);
    const frames = thrown instanceof Error ? (String(thrown.stack).match(/^ +at .*/gm) ?? []) : [];
    if (ending || frames.length > 0) this.stack = [`TaskError: ${this.message}`, ...frames].join('\n');
  }

  /** Always 'TaskError'. */
  override get name(): string {
    return 'TaskError';
  }
}
