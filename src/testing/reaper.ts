// The program that a job's guard becomes when the job has lost its owner.
import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { isMarked, killAllMarked, STOP_GRACE_MS } from './leftovers.ts';

const [mark, folder, launcher] = process.argv.slice(2);

/** Says whether the launcher was still there. The mark tells it from a process that has since got its id. */
function signalLauncher(signal: NodeJS.Signals | 0): boolean {
  try {
    return Number(launcher) > 0 && (isMarked(launcher, mark) ?? true) && process.kill(Number(launcher), signal);
  } catch {
    return false;
  }
}

// Only the launcher can end the ranks on other hosts in good order.
signalLauncher('SIGTERM');
for (let waited = 0; waited < STOP_GRACE_MS && signalLauncher(0); waited += 50) await sleep(50);
signalLauncher('SIGKILL');
await killAllMarked(mark);
if (folder) rmSync(folder, { recursive: true, force: true });
