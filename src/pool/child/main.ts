// The process in which a worker runs isolated tasks. A second thread runs this file too, and loads as little as it can.
import { Socket } from 'node:net';
import { isMainThread, Worker, workerData } from 'node:worker_threads';
import { LIFELINE, MARK_VARIABLE } from './channel.ts';

if (isMainThread) {
  const mark = process.env[MARK_VARIABLE]!;
  // Set only now, it shows in the processes that this one starts, and not in this one.
  process.env[mark] = '1';
  new Worker(new URL(import.meta.url), { workerData: mark, execArgv: [], env: {} }).unref();
  void import('./serve.ts').then(({ serve }) => serve());
} else {
  // A rank that is killed can end nothing, and the main thread may be in an endless loop.
  const end = async () => {
    try {
      (await import('./family.ts')).killFamily(process.pid, workerData);
    } finally {
      process.kill(-process.pid, 'SIGKILL');
    }
  };
  new Socket({ fd: LIFELINE, writable: false }).on('error', end).on('end', end).resume();
}
