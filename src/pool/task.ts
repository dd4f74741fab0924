// Running one task, and encoding how it went.
import { inspect } from 'node:util';
import { deserialize, serialize } from '../comm/objects/codec.ts';
import type { TaskContext } from './pool.ts';

/** How the process of a task ended. These become properties of the TaskError. */
export interface Ending {
  code: 'ERR_TASK_TIMEOUT' | 'ERR_TASK_CRASHED';
  status?: number;
  signal?: string;
  output?: string;
}

export interface Failure {
  summary: string;
  thrown?: unknown;
  /** What cloning drops from an error, such as its `code`. */
  properties?: [string, Uint8Array][];
  ending?: Ending;
}

/** The encoded result of a task, or its encoded failure. */
export interface Reply {
  readonly failed: boolean;
  readonly bytes: Uint8Array;
  /** It stands for a worker that has died. */
  readonly died?: boolean;
}

/** What one attempt needs beyond its input. */
export interface Extras {
  readonly timeoutMs?: number;
  readonly context?: TaskContext;
}

/** Runs a worker's tasks, one at a time. */
export interface Runner {
  readonly names: readonly string[];
  /** Never rejects: a worker that did not reply would hang the pool. */
  run(task: string, input: Uint8Array, extras?: Extras): Promise<Reply>;
  /** Makes the running task fail at once. Only isolated tasks have it. */
  cancel?(): void;
  close?(): Promise<void>;
}

/** A runner that is ready, or else why its module did not load. */
export interface Start {
  readonly runner?: Runner;
  readonly problem?: string;
}

type Callable = Record<string, (input: unknown, context?: TaskContext) => unknown>;

/** Runs the task `name` in this process. Never rejects. */
export async function runTask(tasks: object, name: string, input: Uint8Array, context?: TaskContext): Promise<Reply> {
  try {
    const all = tasks as Callable;
    const value = deserialize(input);
    const result = await (context === undefined ? all[name](value) : all[name](value, context));
    const counts = context === undefined || context.comm.rank === 0;
    return { failed: false, bytes: serialize(name, 'result', counts ? result : undefined) };
  } catch (thrown) {
    return replyToThrow(thrown);
  }
}

export function failedReply(failure: Failure): Reply {
  return { failed: true, bytes: serialize('withPool', 'error', failure) };
}

export function replyToThrow(thrown: unknown): Reply {
  return (
    attempt(() => failedReply(describe(thrown))) ?? failedReply({ summary: 'it threw a value that cannot be read' })
  );
}

function describe(thrown: unknown): Failure {
  const clone = (value: unknown) => attempt(() => serialize('', '', value));
  if (!(thrown instanceof Error)) {
    const summary = typeof thrown === 'string' ? thrown : inspect(thrown, { breakLength: Infinity });
    return { thrown: clone(thrown) ? thrown : summary, summary };
  }
  const properties: [string, Uint8Array][] = [];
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
