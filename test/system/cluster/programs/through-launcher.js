// Uses launch(), `tsmpi run`, `test` and `doctor` under TSMPI_LAUNCHER, and prints what each gave.
import { launch } from 'tsmpi/testing';
import { execute, inCheckout, TSMPI } from '../../../jobs/launch/command.js';

const program = (name) => inCheckout(`test/jobs/launch/programs/${name}`);
const tsmpi = (args, options) => execute([...TSMPI, ...args], options);
const [hosts, ...wanted] = process.argv.slice(2);
const describe = [program('describe.js'), '--read', ':'];

const uses = {
  run: () => tsmpi(['run', '--label', ...(hosts ? ['--hosts', hosts] : ['-n', '3']), ...describe], { input: 'fed' }),
  launch: () => launch(program('chatter.js'), { ranks: 2 }),
  killed: () => launch(program('fail.js'), { ranks: 2, args: ['kill'], timeoutMs: 60_000 }),
  test: () => tsmpi(['test', '-n', '3', '--grep', '\\[slow]', '--invert', program('specs/folder/plain.spec.js')]),
  doctor: () => tsmpi(['doctor', '--json']),
};
const results = {};
for (const name of wanted) results[name] = await uses[name]();
console.log(JSON.stringify(results));
