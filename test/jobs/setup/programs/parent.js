// A rank that starts other tsmpi programs, before and after its own init().
import { deepStrictEqual, strictEqual } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { init } from 'tsmpi';
import { launch } from 'tsmpi/testing';

const place = fileURLToPath(new URL('place.js', import.meta.url));
const runAlone = (env) =>
  strictEqual(execFileSync(process.execPath, [place], { env, encoding: 'utf8' }), 'rank 0 of 1, sum 1\n');

const earlier = { ...process.env };
if ((earlier.OMPI_COMM_WORLD_RANK ?? earlier.PMI_RANK ?? '0') === '0') runAlone(process.env);
const { world } = init();
if (world.rank === world.size - 1) {
  runAlone(process.env);
  runAlone(earlier);
}
if (world.rank === 0) {
  const nested = await launch(place, { ranks: 2 });
  const lines = nested.ranks.map(({ stdout }) => stdout);
  deepStrictEqual(lines, ['rank 0 of 2, sum 3\n', 'rank 1 of 2, sum 3\n'], JSON.stringify(nested));
}
await world.ibarrier();
const told = process.env.OMPI_COMM_WORLD_RANK ?? process.env.PMI_RANK;
console.log(`told ${told}, sum ${world.allreduce(world.rank + 1, 'sum')}`);
