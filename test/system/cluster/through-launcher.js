// What programs/through-launcher.js must report, under any launcher.
import { expect } from 'chai';
import { inCheckout, lastLine } from '../../jobs/launch/command.js';
import { transcript } from '../../jobs/launch/transcript.js';

const EXPECTATIONS = {
  run({ code, stdout, all }) {
    expect(code, all).to.equal(0);
    const lines = stdout.trim().split('\n').sort();
    expect(lines.map((line) => line.slice(0, 4))).to.deep.equal(['[0] ', '[1] ', '[2] ']);
    expect(JSON.parse(lines[0].slice(4))).to.deep.include({ rank: 0, size: 3, input: 'fed', args: ['--read', ':'] });
  },
  launch(job) {
    expect(job.code, job.launcherOutput).to.equal(0);
    for (const rank of [0, 1]) {
      expect(job.ranks[rank].stdout === `${rank}\n${'é\n'.repeat(5000)}${'€'.repeat(50_000)}\n`).to.be.true;
      expect(job.ranks[rank].stderr).to.equal(`rank ${rank} ends without a newline`);
    }
  },
  killed(job) {
    expect([job.code > 0, job.timedOut], transcript(job)).to.deep.equal([true, false]);
  },
  test(run) {
    expect(lastLine(run), run.all).to.match(/^[1-9] passed, 0 failed/);
    expect(run.stdout).to.include('[2] hello from 2\n');
  },
  doctor({ code, stdout, all }) {
    expect(code, all).to.equal(0);
    const checked = JSON.parse(stdout).builds.filter(({ check }) => check === 'passed');
    expect(checked.map(({ launcher }) => launcher.split('/').at(-1))).to.deep.equal(['srun', 'srun']);
  },
};

/** The command that tries the `uses`, on 3 ranks of `hosts` if any are given. */
export const tryUses = (hosts, uses) => [
  process.execPath,
  inCheckout('test/system/cluster/programs/through-launcher.js'),
  hosts,
  ...uses,
];

/** Checks the outcome of that command. */
export function expectUses({ code, stdout, all }, uses) {
  expect(code, all).to.equal(0);
  const results = JSON.parse(stdout);
  for (const name of uses) EXPECTATIONS[name](results[name]);
}
