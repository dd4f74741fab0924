// Runs the tasks of a module in a child process, and starts another when that one ends. Loaded only for such tasks.
import { existsSync } from 'node:fs';
import { deserialize } from '../comm/objects/codec.ts';
import { report } from '../native/abort.ts';
import { stateError, typeError } from '../native/errors.ts';
import { Label, MODULE_VARIABLE } from './child/channel.ts';
import { Child, type Exit } from './child/child.ts';
import { type Extras, failedReply, type Reply, replyToThrow, type Runner, type Start } from './task.ts';

/** Under a time limit, a new child gets this long to set up, or this multiple of what the first took, if that is more. */
const SET_UP_MS = 10_000;
const SET_UP_FACTOR = 10;
const SILENT_LOAD_MS = 60_000;
const LAST_LINES = 10;

/** Refuses what no rank could run. */
export function checkModule(module: URL): void {
  if (module.protocol !== 'file:' && module.protocol !== 'data:') {
    throw typeError('withPool', `"tasks" must be the URL of a file, but got ${module.href}`, 'ERR_INVALID_ARG_VALUE');
  }
  // Each child would start another.
  if (process.env[MODULE_VARIABLE] === sourceOf(module).href) {
    throw stateError('withPool', 'the module of the tasks starts the pool itself; give the tasks a file of their own');
  }
}

/** TypeScript programs name a module by the file that it compiles to. */
function sourceOf(module: URL): URL {
  if (module.protocol !== 'file:' || existsSync(module)) return module;
  const source = new URL(module);
  source.pathname = module.pathname.replace(/\.([cm]?)js$/, '.$1ts');
  return existsSync(source) ? source : module;
}

function howItEnded({ status, signal, error }: Exit): string {
  if (error) return `could not start (${error.message})`;
  return signal ? `was killed by ${signal}` : `exited with status ${status}`;
}

/** The last lines of the output, without the frames of a native stack, which would crowd out the reason above them. */
function lastWords(output: string): string {
  const lines = output
    .split(/\r?\n/)
    .filter((line) => line.trim() !== '' && !/^ *\d+: 0x[\da-f]+ |^ +at .*node:/.test(line));
  return lines.length === 0 ? '' : `. Its last output:\n  ${lines.slice(-LAST_LINES).join('\n  ')}`;
}

export class IsolatedRunner implements Runner {
  names: readonly string[] = [];
  private readonly module: URL;
  private child: Child | undefined;
  private setUpMs = SET_UP_MS;
  private timer: NodeJS.Timeout | undefined;
  /** What the running task did not do in time. */
  private overdue: string | undefined;

  private constructor(module: URL) {
    this.module = module;
  }

  static async start(module: URL): Promise<Start> {
    const runner = new IsolatedRunner(sourceOf(module));
    const subject = `the module ${module.href}`;
    if (module.protocol === 'file:' && !existsSync(runner.module)) return { problem: `${subject} does not exist` };
    const started = performance.now();
    let child;
    try {
      child = runner.child = new Child(runner.module);
    } catch (error) {
      return { problem: `the process for ${subject} ${howItEnded({ error: error as Error })}` };
    }
    const notice = setTimeout(() => report(`is still waiting for ${subject} to load`), SILENT_LOAD_MS);
    const ready = await child.next();
    clearTimeout(notice);
    if (!ready)
      return { problem: `the process that loads ${subject} ${howItEnded(child.exit!)}${lastWords(child.output)}` };
    runner.setUpMs = Math.max(SET_UP_MS, Math.ceil(SET_UP_FACTOR * (performance.now() - started)));
    runner.names = deserialize(ready.bytes) as string[];
    if (runner.names.length > 0) return { runner };
    await runner.close();
    return { problem: `${subject} exports no function` };
  }

  async run(task: string, input: Uint8Array, { timeoutMs }: Extras = {}): Promise<Reply> {
    this.overdue = undefined;
    try {
      let { child } = this;
      const fresh = !child?.alive;
      if (!child || fresh) {
        child = this.child = new Child(this.module);
        if (timeoutMs !== undefined) this.limit(child, Math.max(this.setUpMs, timeoutMs), 'its module did not load');
        if (!(await child.next())) return this.failure(child, 'the process that loads its module');
      }
      if (timeoutMs !== undefined) this.limit(child, timeoutMs, 'it did not finish');
      child.send(task, input);
      const reply = await child.next();
      // What an earlier task left behind, such as an unhandled rejection, is not this one's fault.
      if (!reply && child.unread && !fresh) return await this.run(task, input, { timeoutMs });
      return reply ? { failed: reply.label === Label.failure, bytes: reply.bytes } : this.failure(child, 'its process');
    } catch (error) {
      return replyToThrow(error);
    } finally {
      clearTimeout(this.timer);
      this.timer = undefined;
    }
  }

  private limit(child: Child, ms: number, lapse: string): void {
    clearTimeout(this.timer);
    const expire = () => {
      if (this.timer !== timer || !child.alive) return;
      this.overdue = `${lapse} within ${ms} ms`;
      child.kill();
    };
    // Timers come before input. If this rank's own loop was held up, the reply may be there already.
    const timer = (this.timer = setTimeout(() => setImmediate(expire), Math.min(ms, 2 ** 31 - 1)));
  }

  private failure({ exit, output }: Child, subject: string): Reply {
    const last = lastWords(output);
    if (this.overdue)
      return failedReply({ summary: this.overdue + last, ending: { code: 'ERR_TASK_TIMEOUT', output } });
    const { status, signal } = exit!;
    const hint = signal === 'SIGKILL' ? ', as when a host runs out of memory' : '';
    const summary = `${subject} ${howItEnded(exit!)}${hint}${last}`;
    return failedReply({ summary, ending: { code: 'ERR_TASK_CRASHED', status, signal, output } });
  }

  cancel(): void {
    this.child?.kill();
  }

  async close(): Promise<void> {
    await this.child?.close();
  }
}
