// What a feature costs the busiest rank as a job grows: messages and bytes, in and out, as Open MPI counts them,
// and memory. Unlike time, these do not depend on how many cores there are. Arguments: the sizes of job (4 and 40).
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { launch } from 'tsmpi/testing';

const program = new URL('programs/growth.js', import.meta.url);
const sizes = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [4, 40];
const REPEATS = 10;
const named = (prefix, calls) => calls.map((call) => ({ use: `${prefix}.${call}` }));
const FEATURES = [
  ...named('objects', ['bcast', 'gather', 'scatter', 'allgather', 'alltoall', 'allreduce']),
  ...named('ragged', ['gather', 'scatter', 'allgather', 'alltoall']),
  { use: 'pool', name: 'pool, 100 tasks a worker', repeats: 1 },
  { use: 'ring', name: 'ring and allreduce' },
  { use: 'ring', name: 'the same in check mode', check: '1' },
];

/** What each rank sent and received. A rank's file has a line for each peer that it sent to. */
function traffic(folder, ranks) {
  const totals = Array.from({ length: ranks }, () => ({ bytes: 0, messages: 0 }));
  for (const file of readdirSync(folder)) {
    const lines = readFileSync(join(folder, file), 'utf8').matchAll(/^E\t(\d+)\t(\d+)\t(\d+) bytes\t(\d+) msgs/gm);
    for (const [, from, to, bytes, messages] of lines) {
      for (const total of [totals[from], totals[to]]) {
        total.bytes += Number(bytes);
        total.messages += Number(messages);
      }
    }
  }
  return totals;
}

/** Each rank's traffic and memory. */
async function run(ranks, use, repeats, check) {
  const folder = mkdtempSync(join(tmpdir(), 'tsmpi-growth-'));
  try {
    const env = {
      TSMPI_MPI: 'openmpi',
      TSMPI_CHECK: check,
      NODE_OPTIONS: '--expose-gc',
      OMPI_MCA_pml: 'ob1,monitoring',
      OMPI_MCA_mpi_yield_when_idle: '1',
      OMPI_MCA_pml_monitoring_enable: '1',
      OMPI_MCA_pml_monitoring_enable_output: '3',
      OMPI_MCA_pml_monitoring_filename: join(folder, 'rank'),
    };
    const job = await launch(program, { ranks, args: [use, String(repeats)], env, timeoutMs: 300_000 });
    if (job.code !== 0) throw new Error(`${use} on ${ranks} ranks failed: ${job.ranks[0].stderr}${job.launcherOutput}`);
    if (readdirSync(folder).length !== ranks) throw new Error('This Open MPI has no monitoring component.');
    return traffic(folder, ranks).map((total, rank) => ({ ...total, ...JSON.parse(job.ranks[rank].stdout) }));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Prints the most on any rank at each size. Traffic is for one use, beyond that of a job which only starts and ends. */
function report(name, jobs, idle, repeats) {
  const most = (figure, digits) =>
    jobs.map((ranks, job) => +Math.max(...ranks.map((own, rank) => figure(own, idle?.[job][rank]))).toFixed(digits));
  const columns = [
    most((own, base) => (own.messages - (base?.messages ?? 0)) / repeats, 0),
    most((own, base) => (own.bytes - (base?.bytes ?? 0)) / repeats, 0),
    most(({ heap }) => heap / 2 ** 20, 1),
    most(({ rss }) => rss / 2 ** 20, 0),
  ];
  console.log(`| ${name} | ${columns.map((figures) => figures.join(' → ')).join(' | ')} |`);
}

async function atEachSize(use, repeats, check) {
  const jobs = [];
  for (const ranks of sizes) jobs.push(await run(ranks, use, repeats, check));
  return jobs;
}

console.log(`| ${sizes.join(' → ')} ranks | Messages | Bytes | Heap, MiB | Resident, MiB |\n|---|---|---|---|---|`);
const idle = { 0: await atEachSize('init', 0, '0'), 1: await atEachSize('init', 0, '1') };
report('start and end', idle[0], undefined, 1);
report('the same in check mode', idle[1], undefined, 1);
for (const { use, name = use, repeats = REPEATS, check = '0' } of FEATURES) {
  report(name, await atEachSize(use, repeats, check), idle[check], repeats);
}
