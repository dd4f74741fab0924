import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { nodeBinaries } from '../../../ci/nodes.js';
import { useFolder } from '../../jobs/file/job.js';

const path = (name) => fileURLToPath(new URL(name, import.meta.url));

describe('Float16Array', function () {
  this.timeout(300_000);
  const inFolder = useFolder();

  for (const [mpi, major] of [
    ['openmpi', 24],
    ['mpich', 26],
  ]) {
    it(`is a buffer under Node ${major} and ${mpi}, and NumPy reads its file`, () => {
      const node = nodeBinaries().find((binary) => binary.major === major).path;
      const options = { env: { ...process.env, TSMPI_MPI: mpi }, encoding: 'utf8', timeout: 120_000 };
      const file = inFolder('halves.npy');
      execFileSync(node, [path('../../../dist/cli.js'), 'run', '-n', '2', path('programs/halves.js'), file], options);
      const show = 'import numpy, sys; a = numpy.load(sys.argv[1]); print(a.dtype, a.tolist())';
      expect(execFileSync('/usr/bin/python3', ['-c', show, file], options)).to.equal(
        'float16 [[0.5, 0.0999755859375], [1.5, 0.0999755859375]]\n',
      );
    });
  }
});
