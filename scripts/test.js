// `npm test`: sets up, then runs the suite under every MPI of this machine. With --every-mpi, it first installs both
// Open MPI and MPICH. Other arguments go to `tsmpi build`.
import { PYTHON_PACKAGES, runOrExit, setUp } from './set-up.js';
import { runStages, testStages } from './stages.js';

const args = process.argv.slice(2);
const buildOptions = ['--all', ...args.filter((arg) => arg !== '--every-mpi')];
const builds = await setUp(
  { everyMpi: args.includes('--every-mpi'), wanted: [...PYTHON_PACKAGES, 'procps'] },
  buildOptions,
);
runOrExit(['npm', 'run', '--silent', 'declarations']);
process.exitCode = await runStages(testStages(builds.filter((build) => build.launcher)));
