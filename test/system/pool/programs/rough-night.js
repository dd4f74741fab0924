// rough-night.js LAUNCHER FOLDER, on the first of three hosts: runs a sweep whose job is killed twice, and prints what
// happened. It calls the launcher itself, as launch() would clear away any processes that a job left.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { execute, inCheckout, stillRunning } from '../../../jobs/launch/command.js';

const [launcher, folder] = process.argv.slice(2);
const program = inCheckout('test/system/pool/programs/rough-sweep.js');
const runs = () => readFileSync(join(folder, 'runs'), 'utf8').trim().split('\n').map(JSON.parse);

function sweep(hosts, inputs, ...ending) {
  const place = ['-n', String(hosts.length), '-host', hosts.map((host) => `host${host}`).join()];
  return execute([launcher, ...place, process.execPath, program, folder, inputs.join(), ...ending]);
}

const numbers = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);
const start = [1, 'hang', 2, 'crash', 3, 'throw', ...numbers(4, 10)];
const first = await sweep([1, 2, 3], start, 'die', String(start.length - 1));

const longer = [...start, ...numbers(10, 20)];
const stalling = sweep([1, 2, 3], longer, 'stall', String(longer.length - 1));
for (let seen = ''; !seen.includes('stalled');) seen += await once(stalling.child.stdout, 'data');
const intruder = await sweep([3], [99]);
stalling.child.kill('SIGKILL');

const inputs = [20, ...longer.filter((x) => x !== 5).reverse(), 1];
const last = await sweep([2, 3, 1], inputs);

const left = () => stillRunning(runs().flatMap(({ pids }) => pids));
for (let tries = 0; tries < 200 && left().length > 0; tries++) await sleep(100);
console.log(JSON.stringify({ first, intruder, inputs, last, runs: runs(), left: left() }));
process.exit();
