// Runs the sweep example, and kills rank 0 without warning once the journal has grown to KILL_AT_BYTES.
import { statSync } from 'node:fs';
import { init } from 'tsmpi';

if (init().world.rank === 0) {
  setInterval(() => {
    const size = statSync(process.argv[2], { throwIfNoEntry: false })?.size ?? 0;
    if (size >= Number(process.env.KILL_AT_BYTES)) process.kill(process.pid, 'SIGKILL');
  }, 1).unref();
}
await import('../../../../examples/sweep.ts');
