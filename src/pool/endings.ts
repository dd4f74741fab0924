// What a rank says when its process ends while a pool is open.
import { report } from '../native/abort.ts';
import type { Dispatcher } from './dispatcher.ts';
import { listOf } from './job.ts';

/**
 * Until the returned function is called, an exit fails the job wherever `place` says where the rank is. With status 0
 * the rank would otherwise finalize, and wait for ever for ranks that wait for it.
 */
export function guardExit(place: () => string | undefined): () => void {
  function onExit(code: number): void {
    const where = place();
    if (where === undefined) return;
    const status = Number(process.exitCode ?? code);
    report(`is exiting with status ${status} ${where}, so the job fails`);
    if (status === 0) process.exitCode = 1;
  }
  process.on('exit', onExit);
  return () => void process.off('exit', onExit);
}

/**
 * Until the returned function is called, names the running tasks on SIGTERM. Launchers send it when a rank has been
 * killed, which cannot speak for itself, and schedulers at the time limit.
 */
export function nameTasksOnTermination(dispatcher: Dispatcher): () => void {
  function onTermination(): void {
    const running = dispatcher.nameRunning();
    if (running.length > 0) report(`got SIGTERM while its pool waits for:${listOf(running)}`);
    // A listener takes away the default action. This one has gone by now, so the program's own do not count it.
    if (process.listenerCount('SIGTERM') === 0) process.kill(process.pid, 'SIGTERM');
  }
  process.prependOnceListener('SIGTERM', onTermination);
  return () => void process.off('SIGTERM', onTermination);
}
