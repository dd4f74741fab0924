// The run time of each example on two ranks with check mode on, as a multiple of its time with it off.
import { readdirSync } from 'node:fs';
import { launch } from 'tsmpi/testing';

const RUNS = 3;
const folder = new URL('../examples/', import.meta.url);
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

async function seconds(name, TSMPI_CHECK) {
  const started = performance.now();
  const { code } = await launch(new URL(name, folder), { ranks: 2, env: { TSMPI_CHECK } });
  if (code !== 0) throw new Error(`${name} ended with status ${code}`);
  return (performance.now() - started) / 1000;
}

for (const name of readdirSync(folder).filter((file) => file.endsWith('.ts'))) {
  const [off, on] = [[], []];
  for (let run = 0; run < RUNS; run++) {
    off.push(await seconds(name, '0'));
    on.push(await seconds(name, '1'));
  }
  console.log(`${name.padEnd(24)} ${median(off).toFixed(2)} s  ${(median(on) / median(off)).toFixed(2)} ×`);
}
