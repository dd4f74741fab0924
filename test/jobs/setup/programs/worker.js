// A Worker joins MPI after the launcher's variables are gone, with an environment that names no build.
import { isMainThread, Worker } from 'node:worker_threads';
import { init } from 'tsmpi';

const { world } = init({ threads: 'multiple' });
if (isMainThread) new Worker(new URL(import.meta.url), { env: {} });
else console.log(`worker of rank ${world.rank} of ${world.size}`);
