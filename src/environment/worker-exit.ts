// What a Worker says as it ends. The addon makes its memory safe, as a Worker that is terminated runs no more code.
import { report, showThrown } from '../native/abort.ts';
import { currentPhase, isInClosure } from '../native/gate.ts';
import { watchExit } from './exit.ts';
import { reportPending } from './finalize.ts';

const CHANNEL = 'tsmpi: is the main thread listening?';
const PATIENCE_MS = 2000;

function openChannel() {
  return new (process.getBuiltinModule('node:worker_threads').BroadcastChannel)(CHANNEL);
}

/** In the main thread: lets a failing Worker find out whether its error can be delivered. */
export function answerWorkers(): void {
  const channel = openChannel();
  channel.onmessage = (event) => {
    const flag = (event as { data: Int32Array }).data;
    Atomics.store(flag, 0, 1);
    Atomics.notify(flag, 0);
  };
  channel.unref();
}

function mainThreadAnswers(): boolean {
  const flag = new Int32Array(new SharedArrayBuffer(4));
  const channel = openChannel();
  channel.postMessage(flag);
  channel.close();
  return Atomics.wait(flag, 0, 0, PATIENCE_MS) !== 'timed-out';
}

export function superviseWorkerExit(): void {
  watchExit((_, uncaught) => {
    if (currentPhase() !== 'running' || isInClosure()) return;
    try {
      reportPending('has a Worker that is ending');
    } catch {
      // The main thread has finalized.
      return;
    }
    // Node delivers the error through the main thread's event loop, which may be blocked on this very Worker.
    if (uncaught !== undefined && !mainThreadAnswers()) {
      report(`has a Worker that failed while the main thread is blocked:\n${showThrown(uncaught.error)}`);
    }
  });
}
