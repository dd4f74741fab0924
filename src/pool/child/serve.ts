// The child's main thread: loads the module, and runs the tasks that its worker sends.
import { writeFileSync } from 'node:fs';
import { Socket } from 'node:net';
import { serialize } from '../../comm/objects/codec.ts';
import { runTask } from '../task.ts';
import { CHANNEL, Label, MODULE_VARIABLE, onMessage, sendMessage } from './channel.ts';

/** Node's own status for a top-level await that can never settle. */
const UNSETTLED = 13;

export async function serve(): Promise<void> {
  prepareProcess();
  let awaited = "the module's top level";
  process.on('beforeExit', () => {
    console.error(`tsmpi: ${awaited} awaits a promise that can never settle`);
    process.exit(UNSETTLED);
  });

  const tasks = tasksOf(await import(process.env[MODULE_VARIABLE]!));
  delete process.env[MODULE_VARIABLE];
  awaited = 'the task';
  const socket = new Socket({ fd: CHANNEL });
  // The module may have left timers and connections, which would keep the process alive.
  socket.on('error', () => {}).on('close', () => process.exit(0));
  onMessage(socket, async (task, input) => {
    socket.unref();
    const { failed, bytes } = await runTask(tasks, task, input);
    socket.ref();
    sendMessage(socket, failed ? Label.failure : Label.result, bytes);
  });
  sendMessage(socket, Label.ready, serialize('withPool', 'tasks', Object.keys(tasks).sort()));
}

function prepareProcess(): void {
  // What waits in a queue is lost in a crash, and is never written by a task that loops.
  for (const stream of [process.stdout, process.stderr]) {
    (stream as { _handle?: { setBlocking?(blocking: boolean): void } })._handle?.setBlocking?.(true);
  }
  // Schedulers send it as a warning, and Node would open its debugger's port.
  process.on('SIGUSR1', () => {});
  try {
    // When the host runs out of memory, Linux should kill this process rather than a rank.
    writeFileSync('/proc/self/oom_score_adj', '1000');
  } catch {
    // Another system.
  }
}

/** The exported functions. Those of a CommonJS module may show only in its default export. */
function tasksOf(module: Record<string, unknown>): object {
  const inDefault = typeof module.default === 'object' ? module.default : undefined;
  const exported = Object.entries({ ...inDefault, ...module });
  return Object.fromEntries(
    exported.filter(([name, value]) => typeof value === 'function' && name !== 'module.exports'),
  );
}
