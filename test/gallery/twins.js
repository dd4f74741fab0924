// Runs the programs that the arguments name one after another, in one job.
import { pathToFileURL } from 'node:url';
import { init } from 'tsmpi';

const { world } = init();
for (const file of process.argv.slice(2)) {
  await import(pathToFileURL(file));
  world.barrier();
}
