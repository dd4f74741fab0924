// Ends a batch that is blocked inside MPI, and names the call. Only another thread can.
import { writeSync } from 'node:fs';
import { isMainThread, Worker, workerData } from 'node:worker_threads';

const PATIENCE_MS = 5000;

/** Gives a function to call with the title of each call as it starts. */
export function startWatchdog() {
  const shared = new SharedArrayBuffer(128);
  const [count, title] = [new Int32Array(shared, 0, 1), Buffer.from(shared, 4)];
  new Worker(new URL(import.meta.url), { workerData: shared, execArgv: [], env: {} }).unref();
  return (name) => {
    title.fill(' ').write(name);
    Atomics.add(count, 0, 1);
  };
}

if (!isMainThread) {
  const count = new Int32Array(workerData, 0, 1);
  for (let seen = -1; seen !== count[0]; Atomics.wait(count, 0, (seen = count[0]), PATIENCE_MS));
  writeSync(1, `blocked after ${count[0]} calls, in ${Buffer.from(workerData, 4).toString().trim()}\n`);
  process.kill(process.pid, 'SIGKILL');
}
