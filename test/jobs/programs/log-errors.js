// Runs watched.js with rank 0's standard error in a file, which the first argument names.
import { closeSync, openSync } from 'node:fs';

if ((process.env.OMPI_COMM_WORLD_RANK ?? process.env.PMI_RANK) === '0') {
  closeSync(2);
  openSync(process.argv[2], 'a');
}
await import('./watched.js');
