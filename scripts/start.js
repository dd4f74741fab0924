// `npm start`: sets up, then runs the ring example on 4 ranks.
import { withLocalSettings } from '../ci/local-env.js';
import { runOrExit, setUp, tsmpi } from './set-up.js';

const [build] = await setUp({}, []);
const env = withLocalSettings({ TSMPI_MPI: build.name, ...process.env });
runOrExit([...tsmpi, 'run', '-n', '4', 'examples/ring.ts'], { env });
