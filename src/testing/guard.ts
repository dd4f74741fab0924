// Ends a job whose owner got no chance to: a process that was killed, or a Worker that was terminated.
import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { fileURLToPath } from 'node:url';

// The system closes the pipe however its owner ends. Until then the guard costs a sleeping shell, not a second Node.
const WAIT = 'read launcher; read released || exec "$@" "$launcher"';

/** Outlives this thread by as long as it takes to end one job. */
export class Guard {
  readonly #pipe: Socket | null;

  /** `mark` is the job's, and `folder` holds the files that were written for it. */
  constructor(mark: string, folder = '') {
    const reaper = [process.execPath, fileURLToPath(new URL('./reaper.js', import.meta.url)), mark, folder];
    // In a session of its own, it is spared by a kill of the whole process group.
    const shell = spawn('/bin/sh', ['-c', WAIT, 'tsmpi-guard', ...reaper], {
      cwd: '/',
      detached: true,
      env: { ...process.env, NODE_OPTIONS: '', NODE_V8_COVERAGE: '' },
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    // A job can run without its guard, and whatever kept the shell from starting will be said of the launcher.
    shell.on('error', () => {});
    this.#pipe = shell.stdin as Socket | null;
    this.#pipe?.on('error', () => {});
  }

  /** Names the launcher's process, if it started. */
  watch(launcher: number | undefined): void {
    this.#pipe?.write(`${launcher ?? ''}\n`);
  }

  /** The job is over. */
  release(): void {
    this.#pipe?.end('\n');
  }
}
