// Prints many short lines, one very long one, and one that never ends.
import { init } from 'tsmpi';

const { rank } = init().world;
console.log(rank);
for (let line = 0; line < 5000; line++) console.log('é');
console.log('€'.repeat(50_000));
process.stderr.write(`rank ${rank} `);
process.stderr.write('ends without a newline');
