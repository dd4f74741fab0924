// Prints 4 MiB and fails, while a Node child that shares its standard output is alive.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { init } from 'tsmpi';

console.log();
init();
const code = "process.stdout; process.send('ready'); process.on('disconnect', process.exit)";
await once(spawn(process.execPath, ['-e', code], { stdio: ['ignore', 'inherit', 'inherit', 'ipc'] }), 'message');
console.log('x'.repeat(4 * 2 ** 20 - 1));
process.exit(3);
