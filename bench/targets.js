// What tsmpi aims for, on Open MPI with two ranks. A target bounds a row's ratio to another language or another row,
// or its value.
import { ratio } from './figures.js';

const LARGE = /^(ping-pong|bcast|allreduce|alltoall) \d+ [KM]iB$|^(put|get|(collective )?file write) \d+ MiB$/;

const TARGETS = [
  { rows: /^(ping-pong|allreduce) 8 B$/, to: 'C', most: 1.1 },
  { rows: /^ping-pong 8 B$/, to: 'mpi4py', most: 0.75 },
  { rows: /^send to PROC_NULL$/, to: 'mpi4py', most: 0.35 },
  { rows: /^(bcast 8 B|barrier)$/, to: 'C', most: 1.25 },
  { rows: /^scalar allreduce$/, to: 'C', most: 1.3 },
  { rows: /^message in a window/, to: 'C', most: 1.5 },
  { rows: /^message in a window/, to: 'mpi4py', most: 1 / 1.5 },
  { rows: /^everyday: the README's ring$/, to: 'C', most: 2 },
  { rows: /^everyday: geometric mean/, most: 0.8 },
  { rows: /^collective file write 1 MiB$/, to: 'C', most: 1.1 },
  { rows: LARGE, to: 'C', most: 1.05 },
  { rows: /^awaited ping-pong 8 B/, to: 'C', row: 'ping-pong 8 B', most: 1.6, name: 'C' },
  {
    rows: /^awaited ping-pong 64 MiB$/,
    to: 'tsmpi',
    row: 'ping-pong 64 MiB',
    most: 1 / 0.9,
    name: 'blocking',
    also: 'loopback',
  },
  { rows: /^objects: object with/, to: 'tsmpi', row: 'objects: bare 64 MiB array', most: 2.5, name: 'bare' },
  // Within 10% of version 0.1.0, which took 0.0166 ×.
  { rows: /^pool: no-op/, to: 'mpi4py', most: 1.1 * 0.0166 },
  { rows: /^pool: isolated/, to: 'mpi4py', row: 'pool: no-op task', most: 1 / 3 },
  // Ten times the tasks, with room for the processor's caches.
  {
    rows: /^pool: time to resume 1,000,000/,
    to: 'tsmpi',
    row: 'pool: time to resume 100,000 tasks',
    most: 12,
    name: '100,000',
  },
  {
    rows: /^pool: memory to resume 1,000,000/,
    to: 'tsmpi',
    row: 'pool: memory to resume 100,000 tasks',
    most: 12,
    name: '100,000',
  },
  {
    rows: /^pool: memory of 1,000,000/,
    to: 'tsmpi',
    row: 'pool: memory of their inputs and promises',
    most: 2,
    name: 'bare',
  },
  { rows: /^await: 10,000 pending/, to: 'tsmpi', row: 'await: 1,000 pending receives', most: 15, name: '1,000' },
  { rows: /^await: 100,000 pending/, to: 'tsmpi', row: 'await: 10,000 pending receives', most: 15, name: '10,000' },
  { rows: /^await: timer delay/, most: 5e6 },
  { rows: /^await: processor load/, most: 5 },
  { rows: /^start-up: time/, most: 25e6 },
  { rows: /^start-up: memory/, most: 10 },
  { rows: /^(?!.*share communicating)/, to: 'mpi4py', most: 1 },
];

/** Adds the row that sums up the everyday ones, if mpi4py ran them. */
export function addMean(rows) {
  const ratios = Object.entries(rows)
    .filter(([name, row]) => name.startsWith('everyday:') && row.mpi4py)
    .map(([, row]) => ratio(row.tsmpi, row.mpi4py));
  if (ratios.length < 2) return;
  const median = ratios.reduce((product, factor) => product * factor) ** (1 / ratios.length);
  rows[`everyday: geometric mean of ${ratios.length} rows`] = { unit: '× mpi4py', tsmpi: { median } };
}

/** The targets of one row, the strictest for each comparison, each with the figure reached. */
export function judge(setting, rows, name) {
  const verdicts = new Map();
  for (const { rows: pattern, to, row = name, most, name: label = to, also } of TARGETS) {
    if ((setting !== 'openmpi' && setting !== also) || !pattern.test(name) || verdicts.has(label)) continue;
    if (to !== undefined && !rows[row]?.[to]) continue;
    const reached = to === undefined ? rows[name].tsmpi.median : ratio(rows[name].tsmpi, rows[row][to]);
    verdicts.set(label, { against: label, most, reached, met: reached <= most });
  }
  return [...verdicts.values()];
}
