import { readFileSync, readlinkSync } from 'node:fs';

const LAUNCHER = /^(mpirun|mpiexec|orterun|prterun|srun)/;

/**
 * Whether this process's standard error ends up on a terminal. A launcher gives its ranks pipes wherever its own
 * output goes, so the launcher is the process to ask. That works on Linux, for a rank on the launcher's host.
 */
export function stderrReachesTerminal(): boolean {
  if (process.env.TERM === 'dumb') return false;
  if (process.stderr.isTTY) return true;
  try {
    if (!/^(pipe|socket):/.test(readlinkSync('/proc/self/fd/2'))) return false;
    // A proxy and a wrapper script or two may stand between a rank and its launcher.
    for (let pid = process.ppid, depth = 0; pid > 1 && depth < 5; depth++) {
      const [, name, parent] = /\((.*)\) \S+ (\d+)/s.exec(readFileSync(`/proc/${pid}/stat`, 'utf8'))!;
      if (LAUNCHER.test(name)) return /^\/dev\/(pts\/|tty)/.test(readlinkSync(`/proc/${pid}/fd/2`));
      pid = Number(parent);
    }
  } catch {
    // No /proc, or another user's process. Plain lines suit any destination.
  }
  return false;
}
