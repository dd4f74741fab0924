// Sets up, then runs a Node script with the settings for one machine: with-set-up.js [--python] <script> [arguments]
import { withLocalSettings } from '../ci/local-env.js';
import { PYTHON_PACKAGES, runOrExit, setUp } from './set-up.js';

const args = process.argv.slice(2);
const python = args[0] === '--python';
await setUp({ wanted: python ? PYTHON_PACKAGES : [] });
runOrExit([process.execPath, ...args.slice(python ? 1 : 0)], { env: withLocalSettings() });
