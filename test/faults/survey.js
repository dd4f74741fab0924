// Finds which ways around each library of this machine needs, by leaving them out one at a time:
//   npm run faults -- [names]     TSMPI_MPI chooses one build.
// It fails if a library has a fault that src/faults/table.ts does not give it.
import { launch } from 'tsmpi/testing';
import { register } from 'tsx/esm/api';
import { builds } from '../jobs/setup/command.js';
import { CASE_NAMES, program } from './names.js';

register();
const { FAULTS } = await import('../../src/faults/table.ts');
const { chooseWorkarounds } = await import('../../src/faults/in-force.ts');
const { identify } = await import('../../src/faults/library.ts');

const names = process.argv.length > 2 ? process.argv.slice(2) : CASE_NAMES;
const LIMIT_MS = 20_000;

async function symptom(name, env) {
  const job = await launch(program, { ranks: 4, args: [name], env, timeoutMs: LIMIT_MS });
  if (job.code === 0) return undefined;
  const text = job.ranks.map(({ stderr }) => stderr).join('\n') + job.launcherOutput;
  return job.timedOut ? 'hangs' : (/^.*(Error|Assert|signal|Segm).*/im.exec(text)?.[0].trim().slice(0, 110) ?? 'fails');
}

for (const { name: TSMPI_MPI } of builds.filter(({ name }) => name === (process.env.TSMPI_MPI ?? name))) {
  const { ranks } = await launch(new URL('library.js', import.meta.url), { ranks: 1, env: { TSMPI_MPI } });
  const library = identify(ranks[0].stdout, '');
  const inForce = chooseWorkarounds(library, {});
  console.log(`\n${library.family} ${library.version}`);
  for (const name of names.filter((name) => FAULTS[name][library.base])) {
    const found = await symptom(name, { TSMPI_MPI, TSMPI_WORKAROUNDS: name });
    const verdict = inForce.includes(name) ? (found ? 'needed' : 'not shown') : found ? 'MISSING' : 'fixed';
    if (verdict === 'MISSING') process.exitCode = 1;
    console.log(`  ${name.padEnd(22)} ${verdict.padEnd(10)} ${found ?? ''}`.trimEnd());
  }
}
