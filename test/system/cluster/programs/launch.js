// Calls launch() with the file and options given, and prints the job. It adds the job's processes that are left.
import { execFileSync } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';
import { launch } from 'tsmpi/testing';

const job = await launch(process.argv[2], JSON.parse(process.argv[3]));

// The cluster has a process table of its own, which covers all its hosts.
const others = () =>
  execFileSync('ps', ['-e', '-o', 'pid=,stat=,comm='], { encoding: 'utf8' })
    .split('\n')
    .filter(
      (line) => /^\s*\d+ [^Z].* (node|MainThread|orted|prted|hydra)/.test(line) && parseInt(line) !== process.pid,
    );
for (let tries = 0; tries < 100 && others().length > 0; tries++) await setTimeout(100);
console.log(JSON.stringify({ ...job, left: others() }));
