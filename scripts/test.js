// `npm test`: sets up, then runs the suite under every MPI of this machine. Arguments go to `tsmpi build`.
import { PYTHON_PACKAGES, runOrExit, setUp } from './set-up.js';
import { runStages, testStages } from './stages.js';

const builds = await setUp({ wanted: PYTHON_PACKAGES }, ['--all', ...process.argv.slice(2)]);
runOrExit(['npm', 'run', '--silent', 'declarations']);
process.exitCode = await runStages(testStages(builds.filter((build) => build.launcher)));
