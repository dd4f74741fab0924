// A task that notes each of its runs, and goes wrong for some inputs.
import { spawn } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';

const note = (entry) => appendFileSync(join(process.argv[2], 'runs'), `${JSON.stringify(entry)}\n`);

export function square(x) {
  const helper = x === 'hang' ? spawn('sleep', ['600'], { detached: true }).pid : undefined;
  note({ x, host: hostname(), pids: helper ? [process.pid, helper] : [process.pid] });
  if (x === 'hang') Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  if (x === 'crash') process.kill(process.pid, 'SIGKILL');
  if (x === 'throw') throw new Error('bad input');
  return x * x;
}
