// `npm test`: sets up, then runs the suite under every MPI of this machine.
import { PYTHON_PACKAGES, runOrExit, setUp } from './set-up.js';
import { runStages, testStages } from './stages.js';

const builds = await setUp({ wanted: PYTHON_PACKAGES });
runOrExit(['npm', 'run', '--silent', 'declarations']);
process.exitCode = await runStages(testStages(builds.filter((build) => build.launcher)));
