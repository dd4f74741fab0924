// Running one task, and carrying its failure back to the caller.
import { inspect } from 'node:util';
import { deserialize, serialize } from '../comm/objects/codec.ts';

/** A task that threw on every attempt. `cause` is a copy of what it threw last, and `stack` starts where it threw. */
export class TaskError extends Error {
  readonly code = 'ERR_TASK_FAILED';
  /** The name of the task. */
  readonly task: string;
  /** The rank that ran the last attempt, in the communicator given to `withPool`. */
  readonly rank: number;
  /** How many times the task was run. */
  readonly attempts: number;
  /** The position of the input, for a task of `pool.map`. */
  readonly index: number | undefined;

  /** @internal */
  constructor(failure: Uint8Array, where: Pick<TaskError, 'task' | 'rank' | 'attempts' | 'index'>) {
    const { thrown, properties, summary } = deserialize(failure) as Failure;
    for (const [key, bytes] of properties) {
      Object.defineProperty(thrown, key, { value: deserialize(bytes), ...ORDINARY });
    }
    const input = where.index === undefined ? '' : ` for input ${where.index}`;
    const attempts = where.attempts > 1 ? ` after ${where.attempts} attempts` : '';
    super(`task "${where.task}" failed${input} on rank ${where.rank}${attempts}: ${summary}`, { cause: thrown });
    ({ task: this.task, rank: this.rank, attempts: this.attempts, index: this.index } = where);
    const frames = thrown instanceof Error ? (String(thrown.stack).match(/^ +at .*/gm) ?? []) : [];
    if (frames.length > 0) this.stack = [`TaskError: ${this.message}`, ...frames].join('\n');
  }

  /** Always 'TaskError'. */
  override get name(): string {
    return 'TaskError';
  }
}

const ORDINARY = { writable: true, enumerable: true, configurable: true };

interface Failure {
  thrown: unknown;
  /** What cloning drops from an error, such as its `code`. */
  properties: [string, Uint8Array][];
  summary: string;
}

/** The encoded result of a task, or its encoded failure. */
export interface Reply {
  readonly failed: boolean;
  readonly bytes: Uint8Array;
}

/** Runs the task `name` on an encoded input. Never rejects: a worker that did not reply would hang the pool. */
export async function runTask(tasks: object, name: string, input: Uint8Array): Promise<Reply> {
  try {
    const result = await (tasks as Record<string, (input: unknown) => unknown>)[name](deserialize(input));
    return { failed: false, bytes: serialize(name, 'result', result) };
  } catch (thrown) {
    const bytes =
      attempt(() => serialize(name, 'error', describe(thrown))) ??
      serialize(name, 'error', { thrown: undefined, properties: [], summary: 'it threw a value that cannot be read' });
    return { failed: true, bytes };
  }
}

function describe(thrown: unknown): Failure {
  const clone = (value: unknown) => attempt(() => serialize('', '', value));
  if (!(thrown instanceof Error)) {
    const summary = typeof thrown === 'string' ? thrown : inspect(thrown, { breakLength: Infinity });
    return { thrown: clone(thrown) ? thrown : summary, properties: [], summary };
  }
  const properties: Failure['properties'] = [];
  const keys = Object.keys(thrown);
  if (thrown instanceof AggregateError) keys.push('errors');
  if (!Object.hasOwn(globalThis, thrown.name) || thrown instanceof AggregateError) keys.push('name');
  for (const key of keys) {
    const bytes = attempt(() => serialize('', '', Reflect.get(thrown, key)));
    if (bytes) properties.push([key, bytes]);
  }
  return {
    // An uncloneable cause must not cost the caller the message and the stack.
    thrown: clone(thrown) ? thrown : Object.assign(new Error(thrown.message), { stack: thrown.stack }),
    properties,
    summary: `${thrown.name}: ${thrown.message}`,
  };
}

function attempt<T>(body: () => T): T | undefined {
  try {
    return body();
  } catch {
    return undefined;
  }
}
