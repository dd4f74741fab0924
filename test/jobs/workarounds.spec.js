import { expect } from 'chai';
import { launch } from 'tsmpi/testing';
import { CASE_NAMES, program } from '../faults/names.js';
import { build, root, run } from './setup/command.js';

const errorsOf = (job) => job.ranks.map(({ stderr }) => stderr).join('') + job.launcherOutput;

describe('the ways around faults of the library', () => {
  it('give the right result in every case', async () => {
    // test/system/large-messages has the ones that need gigabytes.
    const args = CASE_NAMES.filter((name) => !name.startsWith('large-'));
    const job = await launch(program, { ranks: 4, args, timeoutMs: 55_000 });
    expect(job.ranks[0].stdout.match(/(?<=^done: ).*/gm), errorsOf(job)).to.deep.equal(args);
    expect(job.code, errorsOf(job)).to.equal(0);
  });

  it('are listed by tsmpi doctor, with their variables, less those that are left out', () => {
    const env = {
      TSMPI_WORKAROUNDS: 'psm-signals,neighbor-order',
      UCX_DEBUG_SIGNO: '12',
      UCX_ERROR_SIGNALS: undefined,
    };
    const { stdout } = run([process.execPath, 'dist/cli.js', 'doctor', '--no-run'], { cwd: root, env });
    const section = stdout
      .split('\n\n')
      .filter((text) => text.split('\n')[0].endsWith(`"${build.name}"`))
      .join('\n');
    expect(section).to.match(/^ {2}ucx-signals +keeps SIGSEGV/m);
    expect(section)
      .to.match(/UCX_ERROR_SIGNALS=SIGILL,SIGBUS,SIGFPE +set by tsmpi/)
      .and.match(/UCX_DEBUG_SIGNO=12 +from the environment/);
    expect(section).to.not.match(/psm-signals|HFI_NO_BACKTRACE|neighbor-order/);
  });
});
