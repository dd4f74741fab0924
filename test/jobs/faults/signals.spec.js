import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { build } from '../setup/command.js';
import { isAlive, noted, programUrl } from './run-case.js';

// launch() would sweep up the ranks itself, so the launcher is started bare.
describe('a signal to the launcher', () => {
  for (const signal of ['SIGTERM', 'SIGINT']) {
    it(`${signal} leaves no rank behind, blocked or awaiting`, async () => {
      const args = ['-n', '2', process.execPath, fileURLToPath(programUrl('failures.js')), 'waiting'];
      const launcher = spawn(build.launcher, args, { stdio: ['pipe', 'pipe', 'ignore'] });
      let output = '';
      launcher.stdout.on('data', (text) => (output += text));
      const exited = once(launcher, 'exit');
      try {
        while (noted(output, 'ready').length < 2 && launcher.exitCode === null) await sleep(20);
        const ranks = noted(output, 'pid');
        expect(ranks.filter(isAlive)).to.have.length(2);
        launcher.kill(signal);
        for (const deadline = Date.now() + 5000; ranks.some(isAlive) && Date.now() < deadline;) await sleep(20);
        expect(ranks.filter(isAlive)).to.deep.equal([]);
        await exited;
      } finally {
        launcher.kill('SIGKILL');
        for (const pid of noted(output, 'pid').filter(isAlive)) process.kill(pid, 'SIGKILL');
      }
    });
  }
});
