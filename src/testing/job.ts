// Starts a launcher, reads its output by rank, and sees to it that the job ends.
import { spawn, type ChildProcess, type StdioOptions } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import type { Writable } from 'node:stream';
import { commandFor, type Command, type JobPlan } from './command.ts';
import { refusal } from './errors.ts';
import { FrameReader } from './frames.ts';
import { Guard } from './guard.ts';
import { killAllMarked, killMarked, newJobMark, STOP_GRACE_MS } from './leftovers.ts';
import { LineSplitter } from './output.ts';

/** Receives each line of a tagged job. The launcher's own lines have no rank. */
export type OutputListener = (stream: 'stdout' | 'stderr', rank: number | undefined, line: string) => void;

const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

const running = new Set<RunningJob>();

function killAll(): void {
  for (const job of running) job.kill();
}

// A listener takes away the signal's default action, so it is raised again unless the program handles it itself.
function onSignal(signal: NodeJS.Signals): void {
  if (process.listenerCount(signal) > 1) return;
  killAll();
  process.off(signal, onSignal).kill(process.pid, signal);
}

function watchProcess(method: 'prependListener' | 'off'): void {
  process[method as 'off']('exit', killAll);
  for (const signal of ENDING_SIGNALS) process[method as 'off'](signal, onSignal);
}

/** The exit code by which a shell reports death from `signal`. */
export function codeOfSignal(signal: NodeJS.Signals): number {
  return 128 + constants.signals[signal];
}

/** A job that has been started. It does not outlive this thread. */
export class RunningJob {
  /** Resolves to the launcher's exit code, once all output is delivered and no process is left. */
  readonly ended: Promise<number>;
  readonly #mark = newJobMark();
  readonly #command: Command;
  readonly #launcher: ChildProcess;
  readonly #guard: Guard;
  #killTimer: NodeJS.Timeout | undefined;
  #inputFailure: { error: unknown } | undefined;

  /** Without a listener, the job prints where this process does. */
  constructor(plan: Omit<JobPlan, 'tagged'>, listener?: OutputListener) {
    const command = commandFor({ ...plan, env: { ...plan.env, [this.#mark]: '1' }, tagged: listener !== undefined });
    const output = listener ? 'pipe' : 'inherit';
    const input = plan.input === 'inherit' ? 0 : 'pipe';
    const stdio: StdioOptions = command.inputOnFd3 ? ['ignore', output, output, input] : [input, output, output];
    this.#command = command;
    this.#guard = new Guard(this.#mark, command.folder);
    try {
      this.#launcher = spawn(command.launcher, command.args, { cwd: plan.cwd, env: command.env, stdio });
    } catch (error) {
      this.#guard.watch(undefined);
      this.#guard.release();
      command.tidy();
      throw error;
    }
    this.#guard.watch(this.#launcher.pid);
    const inlet = this.#launcher.stdio?.[command.inputOnFd3 ? 3 : 0] as Writable | undefined;
    if (inlet && plan.input !== 'inherit') void this.#feed(inlet, plan.input ?? []);
    const splitters = (listener ? (['stdout', 'stderr'] as const) : []).map((stream) => {
      const Splitter = command.dialect.cutsLines ? FrameReader : LineSplitter;
      const splitter = new Splitter(command.dialect, (rank, line) => listener!(stream, rank, line));
      this.#launcher[stream]?.on('data', (bytes: Buffer) => splitter.write(bytes));
      return splitter;
    });
    if (running.add(this).size === 1) watchProcess('prependListener');
    this.ended = this.#waitForEnd().finally(() => {
      clearTimeout(this.#killTimer);
      this.#guard.release();
      inlet?.destroy();
      command.tidy();
      running.delete(this);
      if (running.size === 0) watchProcess('off');
      for (const splitter of splitters) splitter.end();
    });
  }

  /** Sends the launcher a signal. */
  signal(signal: NodeJS.Signals): void {
    this.#launcher.kill(signal);
  }

  /** Asks the launcher to end the job, and kills whatever is left soon after. */
  stop(): void {
    if (this.#killTimer || !running.has(this)) return;
    this.signal('SIGTERM');
    this.#killTimer = setTimeout(() => this.kill(), STOP_GRACE_MS);
  }

  /** Kills the job's processes on this host. The launcher's daemons on other hosts end theirs when they lose it. */
  kill(): void {
    this.signal('SIGKILL');
    killMarked(this.#mark);
    this.#command.tidy();
  }

  /** A job need not read all of its input. But it must not take input that broke off for all there is. */
  async #feed(inlet: Writable, pieces: Exclude<JobPlan['input'], string | undefined>): Promise<void> {
    inlet.on('error', () => {});
    try {
      for await (const piece of pieces) {
        if (await new Promise((written) => inlet.write(piece, written))) return;
      }
      inlet.end();
    } catch (error) {
      this.#inputFailure = { error };
      this.stop();
    }
  }

  async #waitForEnd(): Promise<number> {
    const closed = new Promise((resolve) => this.#launcher.on('close', resolve));
    const [code, signal] = await once(this.#launcher, 'exit').catch((error: Error) => {
      const cure = 'Load its MPI, or run "npx tsmpi doctor".';
      throw refusal('ERR_TSMPI_NO_LAUNCHER', `cannot start ${this.#launcher.spawnfile} (${error.message}). ${cure}`);
    });
    await killAllMarked(this.#mark);
    // One that dropped the mark may still hold the pipes.
    const abandon = setTimeout(() => this.#launcher.stdio.forEach((stream) => stream?.destroy()), STOP_GRACE_MS);
    await closed;
    clearTimeout(abandon);
    if (this.#inputFailure) throw this.#inputFailure.error;
    return code ?? codeOfSignal(signal);
  }
}
