import { wrongType } from '../native/errors.ts';
import { nameInput } from './job.ts';
import type { Tasks } from './pool.ts';
import { type Extras, type Reply, type Runner, runTask } from './task.ts';

/** Runs tasks that were given as functions, inside the rank. */
export class FunctionRunner implements Runner {
  readonly names: readonly string[];
  private readonly tasks: Tasks;
  private task = '';
  private input: Uint8Array | undefined;

  constructor(tasks: Tasks) {
    this.tasks = tasks;
    this.names = typeof tasks === 'object' && tasks !== null ? Object.keys(tasks).sort() : [];
    if (this.names.length === 0) {
      const expected = "an object with a function for each task, or like new URL('./tasks.js', import.meta.url)";
      throw wrongType('withPool', 'tasks', expected, tasks);
    }
    for (const name of this.names) {
      if (typeof tasks[name] !== 'function') throw wrongType('withPool', `tasks.${name}`, 'a function', tasks[name]);
    }
  }

  async run(task: string, input: Uint8Array, extras?: Extras): Promise<Reply> {
    this.task = task;
    this.input = input;
    const reply = await runTask(this.tasks, task, input, extras?.context);
    this.input = undefined;
    return reply;
  }

  /** Names the task that is running, if one is. */
  nameRunning(): string | undefined {
    return this.input && `task "${this.task}" for ${nameInput({ input: this.input })}`;
  }
}
