// Its set-up waits for ever if an earlier process has left its lock behind.
import { existsSync, writeFileSync } from 'node:fs';

if (existsSync(process.argv[3])) await new Promise(() => setInterval(() => {}, 1000));
writeFileSync(process.argv[3], '');

export const exit = (status) => process.exit(status);
