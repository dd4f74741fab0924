import { execFileSync } from 'node:child_process';
import { launch } from 'tsmpi/testing';
import { expectSuccess, useFolder } from '../../jobs/file/job.js';
import { HUGE_PAGES } from '../huge-pages.js';

for (const mpi of ['openmpi', 'mpich']) {
  describe(`files under ${mpi}`, function () {
    this.timeout(420_000);
    const inFolder = useFolder();

    async function run(fault) {
      const options = {
        ranks: 2,
        args: [fault, inFolder()],
        env: { TSMPI_MPI: mpi, ...HUGE_PAGES },
        timeoutMs: 400_000,
      };
      expectSuccess(await launch(new URL('programs/faults.js', import.meta.url), options));
    }

    it('report a disk that fills up, in every form of write', async () => {
      execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=1m', 'tmpfs', inFolder()]);
      try {
        await run('full');
      } finally {
        execFileSync('umount', [inFolder()]);
      }
    });

    it('report a device that takes nothing, and refuse a pipe', () => run('device'));
    it("report the process's limit on the size of a file", () => run('limit'));
    it("give every rank one rank's denied path, and leave the file alone", () => run('denied'));
    it('move more than 2^31 elements in a call', () => run('huge'));
  });
}
