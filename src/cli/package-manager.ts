// Ends this command with the `npx` or `npm run` that started it. Those put a shell in between, which passes no signal on.
import { parentOf, readProc } from '../testing/proc.ts';

const POLL_MS = 250;
const BACKGROUND = /(?<![&<>])&(?![&>])/;

/** The ids of this process's ancestors, nearest first, up to the package manager that runs `script`. */
function ancestorsWithin(script: string): number[] {
  const ancestors = [process.ppid];
  const isWithin = (pid: number) => readProc(pid, 'environ').split('\0').includes(`npm_lifecycle_script=${script}`);
  while (isWithin(ancestors.at(-1)!)) ancestors.push(parentOf(ancestors.at(-1)!));
  return ancestors;
}

/** Raises SIGTERM once the package manager, or anything between it and this process, has gone. */
export function endWithPackageManager(): void {
  const script = process.env.npm_lifecycle_script;
  if (script === undefined || BACKGROUND.test(script)) return;
  const ancestors = ancestorsWithin(script);
  // Some other program that a script runs may mean to leave a job behind, as with nohup.
  if (!/\btsmpi\b/.test(`${script} ${readProc(ancestors.at(-1)!, 'cmdline')}`)) return;
  const timer = setInterval(() => {
    if (ancestors.every((pid, at) => pid === (at === 0 ? process.ppid : parentOf(ancestors[at - 1])))) return;
    clearInterval(timer);
    process.kill(process.pid, 'SIGTERM');
  }, POLL_MS).unref();
}
