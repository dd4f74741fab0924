// What a rank says when its process ends while a pool is open.
import { abortJob, report } from '../native/abort.ts';
import { currentPhase } from '../native/gate.ts';
import type { Dispatcher } from './dispatcher.ts';
import { listOf } from './job.ts';

/** How long a rank may outlive another of its pool. A signal makes all ranks exit, but not at the same moment. */
const OUTLIVING_MS = 2000;

function onExit(listener: (status: number) => void): () => void {
  const exiting = (code: number) => listener(Number(process.exitCode ?? code));
  process.on('exit', exiting);
  return () => void process.off('exit', exiting);
}

/**
 * Until the returned function is called, an exit inside a task fails the job. With status 0 the rank would otherwise
 * finalize, and wait for ever for rank 0, which waits for the result.
 */
export function failOnExitInTask(nameRunning: () => string | undefined): () => void {
  return onExit((status) => {
    const task = nameRunning();
    if (task === undefined) return;
    report(`is exiting with status ${status} in ${task}, so the job fails`);
    if (status === 0) process.exitCode = 1;
  });
}

/** Until the returned function is called, calls `tellOthers` if this rank exits in a way that does not end the job. */
export function onCleanExit(tellOthers: () => void): () => void {
  return onExit((status) => status === 0 && currentPhase() === 'running' && tellOthers());
}

/** Another rank has exited, and the pool cannot go on. Unless this one exits too, the job fails. */
export function failIfOutliving(rank: number): void {
  const reason = `ends the job, as rank ${rank} of its pool exited with status 0 before withPool had returned`;
  setTimeout(() => abortJob(1, reason), OUTLIVING_MS).unref();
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
