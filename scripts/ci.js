// Everything that CI checks: the code's form, then every test under Open MPI and MPICH, then those of `npm test` over
// UCX and on Debian 13.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PYTHON_PACKAGES, root, setUp } from './set-up.js';
import { filesIn, libraryStages, mochaStage, ranksStage, runStages } from './stages.js';

const listed = filesIn('ci/packages', /\.txt$/)
  .flatMap((file) => readFileSync(join(root, file), 'utf8').replace(/#.*/g, '').split(/\s+/))
  .filter(Boolean);
const builds = await setUp({ everyMpi: true, required: [...PYTHON_PACKAGES, ...listed] }, ['--all', '--werror']);

const script = (name) => ({ title: name, command: ['npm', 'run', '--silent', name] });
const nativeSources = ['shim', 'include', 'src', 'bench', 'test', 'examples', 'ci'].flatMap((folder) =>
  filesIn(folder, /\.(c|cc|h)$/),
);
// As Open MPI drives InfiniBand. Debian's settings turn that layer off, and it declines a host without such a card.
const overUcx = { OMPI_MCA_pml: 'ucx', OMPI_MCA_pml_ucx_tls: 'any', OMPI_MCA_pml_ucx_devices: 'any' };
const withoutMisuse = ['--grep', '\\[misuse\\]', '--invert'];

process.exitCode = await runStages([
  // `declarations` is the type check of the source, and the examples are checked against what it writes.
  ...['lint', 'format:check', 'declarations', 'typecheck:examples', 'docs'].map(script),
  { title: 'clang-format', command: ['clang-format', '--dry-run', '--Werror', ...nativeSources] },
  { title: 'npm test', command: ['npm', 'test', '--', '--werror'], hasTests: true },
  ...builds.flatMap(({ name }) => [
    ranksStage(`ranks, 1 and 4 (${name})`, '1,4', { TSMPI_MPI: name }),
    ranksStage(`ranks in check mode (${name})`, '1,3', { TSMPI_MPI: name, TSMPI_CHECK: '1' }, withoutMisuse),
  ]),
  mochaStage('system', 'test/system', { slow: /install\.spec|safety|gallery|examples/ }),
  ...libraryStages('openmpi over UCX', { TSMPI_MPI: 'openmpi', ...overUcx }),
  {
    title: 'Debian 13',
    command: ['ci/debian', 'trixie', 'npm', 'test', '--', '--every-mpi', '--werror'],
    hasTests: true,
  },
]);
