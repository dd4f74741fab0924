// Never ends, ignores SIGTERM, and starts a process in a session of its own. Prints the ids of both.
import { spawn } from 'node:child_process';
import { init } from 'tsmpi';

const { world } = init();
process.on('SIGTERM', () => {});
const child = spawn('sleep', ['300'], { detached: true, stdio: 'ignore' });
console.log(process.pid, child.pid);
world.recv(Int32Array);
