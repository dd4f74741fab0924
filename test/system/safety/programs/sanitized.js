// Prints which addon this rank has loaded, and which sanitizer runtimes.
import { readFileSync } from 'node:fs';
import { init } from 'tsmpi';

init();
const maps = readFileSync('/proc/self/maps', 'utf8');
for (const pattern of [/\S+tsmpi\.node/, /\S+libasan\S+/]) console.log(pattern.exec(maps)?.[0]);
