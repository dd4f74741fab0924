import { expect } from 'chai';
import { runStages } from '../../../scripts/stages.js';

describe('the totals of npm test', () => {
  const stage = (output, status, hasTests = true) => ({
    title: 'a stage',
    command: ['sh', '-c', `printf '%s\\n' "$0"; exit ${status}`, output],
    hasTests,
  });
  async function outcome(...stages) {
    let printed = '';
    const code = await runStages(stages, (text) => (printed += text));
    return [code, printed.trimEnd().split('\n').at(-1)];
  }

  it('add up the reports of the stages', async () => {
    const stages = [
      stage('  3 passing (1s)\n  1 pending', 0),
      stage('4 passed, 0 failed, 0 skipped', 0),
      stage('', 0, false),
    ];
    expect(await outcome(...stages)).to.deep.equal([0, '7 passed, 0 failed, 1 skipped']);
  });

  it('go on after a failure', async () => {
    const stages = [stage('  3 passing (1s)\n  2 failing', 2), stage('  1 passing (1s)', 0)];
    expect(await outcome(...stages)).to.deep.equal([1, '4 passed, 2 failed, 0 skipped']);
  });

  it('count a crash, a failed check and a run of no tests as failures', async () => {
    const stages = [stage('  3 passing (1s)', 139), stage('', 1, false), stage('  0 passing (0ms)', 0)];
    expect(await outcome(...stages)).to.deep.equal([1, '3 passed, 3 failed, 0 skipped']);
  });
});
