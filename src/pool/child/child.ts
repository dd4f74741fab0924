// A worker's handle on its child process.
import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { fileURLToPath } from 'node:url';
import { inheritedFlags } from '../../comm/parent.ts';
import { newJobMark } from '../../testing/leftovers.ts';
import { CHANNEL, MARK_VARIABLE, MODULE_VARIABLE, onMessage, sendMessage } from './channel.ts';
import { killFamily, killOrphans } from './family.ts';

/** Enough for V8's report of a full heap, whose reason comes before a long native stack. */
const OUTPUT_BYTES = 8192;
/** How long to wait for a process to exit, and then for its pipes. One in a hung system call outlasts SIGKILL. */
const GRACE_MS = 2000;

export interface Message {
  readonly label: string;
  readonly bytes: Buffer;
}

/** How a child ended. `error` is why it could not start. */
export interface Exit {
  readonly status?: number;
  readonly signal?: string;
  readonly error?: Error;
}

function flagsFor(module: URL): string[] {
  const flags = inheritedFlags();
  const hasLoader = /\btsx\b/.test([...flags, process.env.NODE_OPTIONS].join(' '));
  const needsLoader = /\.([cm]?ts|tsx)$/i.test(module.pathname) && !hasLoader;
  return needsLoader ? [...flags, `--import=${import.meta.resolve('tsx')}`] : flags;
}

/** It keeps the rank alive only while the rank waits for it. */
export class Child {
  /** Set once it has ended, or been given up. */
  exit: Exit | undefined;
  private readonly mark = newJobMark();
  private readonly process: ChildProcess;
  private readonly sockets: Socket[];
  private exited: Exit | undefined;
  private killed = false;
  private refused = false;
  private tail: Buffer | undefined;
  private graceTimer: NodeJS.Timeout | undefined;
  private waiter: ((message: Message | undefined) => void) | undefined;

  constructor(module: URL) {
    const program = fileURLToPath(new URL('./pool-child.js', import.meta.url));
    this.process = spawn(process.execPath, [...flagsFor(module), program, ...process.argv.slice(2)], {
      env: { ...process.env, [MODULE_VARIABLE]: module.href, [MARK_VARIABLE]: this.mark },
      stdio: ['ignore', 'pipe', 'pipe', 'pipe', 'pipe'],
      // A process group of its own, which can be killed as one.
      detached: true,
    });
    this.process.on('error', (error) => this.end({ error }));
    this.process.on('exit', (status, signal) => {
      this.exited = signal ? { signal } : { status: status! };
      killOrphans(this.process.pid!, this.mark);
      this.endSoon();
    });
    this.process.on('close', () => this.end(this.exited ?? {}));

    // A process that could not start may have no pipes.
    this.sockets = (this.process.stdio ?? []) as unknown as Socket[];
    // A write to a child that has died fails, and its exit tells more.
    for (const socket of this.sockets) socket?.on('error', () => {}).unref();
    this.sockets[CHANNEL]?.on('error', () => (this.refused = true));
    this.process.stdout?.on('data', (bytes) => this.relay(bytes, process.stdout));
    this.process.stderr?.on('data', (bytes) => this.relay(bytes, process.stderr));
    if (this.sockets[CHANNEL])
      onMessage(this.sockets[CHANNEL], (label, bytes) => this.killed || this.wake({ label, bytes }));
  }

  get alive(): boolean {
    return !this.killed && !this.exited && !this.exit;
  }

  /** Whether it ended by itself, without reading what it was sent. */
  get unread(): boolean {
    return this.refused && !this.killed;
  }

  /** The end of what it has written since it got its latest task. */
  get output(): string {
    return this.tail?.toString() ?? '';
  }

  private relay(bytes: Buffer, to: NodeJS.WriteStream): void {
    to.write(bytes);
    this.tail = (this.tail ? Buffer.concat([this.tail, bytes]) : bytes).subarray(-OUTPUT_BYTES);
  }

  send(task: string, input: Uint8Array): void {
    this.tail = undefined;
    sendMessage(this.sockets[CHANNEL], task, input);
  }

  /** Its next message, or undefined once it has ended. */
  next(): Promise<Message | undefined> {
    if (this.exit) return Promise.resolve(undefined);
    this.process.ref();
    return new Promise((resolve) => (this.waiter = resolve));
  }

  private wake(message: Message | undefined): void {
    this.process.unref();
    this.waiter?.(message);
    this.waiter = undefined;
  }

  kill(): void {
    const { alive } = this;
    this.killed = true;
    if (!alive || this.process.pid === undefined) return;
    killFamily(this.process.pid, this.mark);
    this.endSoon();
  }

  /** Lets it run its exit handlers, and waits for the last of its output. */
  async close(): Promise<void> {
    this.sockets[CHANNEL]?.end();
    const timer = setTimeout(() => this.kill(), GRACE_MS);
    while (await this.next());
    clearTimeout(timer);
  }

  private endSoon(): void {
    if (!this.exit) this.graceTimer ??= setTimeout(() => this.end(this.exited ?? { signal: 'SIGKILL' }), GRACE_MS);
  }

  private end(exit: Exit): void {
    if (this.exit) return;
    this.exit = exit;
    clearTimeout(this.graceTimer);
    for (const socket of this.sockets) socket?.destroy();
    this.wake(undefined);
  }
}
