// Runs each benchmark in C, mpi4py and tsmpi in turn, several times over, and reports medians and ratios.
import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { join, relative } from 'node:path';
import { parseArgs } from 'node:util';
import { summarize } from './figures.js';
import { plot } from './plot.js';
import { commandsFor, obstacle, output, SETTINGS } from './settings.js';
import { table } from './table.js';
import { addMean, judge } from './targets.js';

const USAGE = `Usage: npm run bench -- [options]

  --runs N           how often to run each program (default 5)
  --settings A,B     where: ${Object.keys(SETTINGS).join(', ')} (default: all that can run here)
  --programs A,B     what: ${SETTINGS.openmpi.programs.join(', ')} (default: all)
  --rows TEXT        only the rows whose name contains TEXT`;

function refuse(problem) {
  console.error(`bench: ${problem}\n\n${USAGE}`);
  process.exit(2);
}

function readOptions() {
  const text = { type: 'string' };
  let values;
  try {
    ({ values } = parseArgs({
      options: { runs: text, settings: text, programs: text, rows: text, help: { type: 'boolean' } },
    }));
  } catch (error) {
    refuse(error.message);
  }
  if (values.help) process.exit(console.log(USAGE) ?? 0);
  const runs = Number(values.runs ?? 5);
  if (!Number.isInteger(runs) || runs < 1) refuse(`--runs needs a whole number from 1, but got "${values.runs}"`);
  const choose = (name, known) => {
    const chosen = values[name]?.split(',') ?? known;
    const unknown = chosen.find((item) => !known.includes(item));
    return unknown === undefined ? chosen : refuse(`--${name} has no "${unknown}"`);
  };
  return {
    runs,
    rows: values.rows,
    settings: choose('settings', Object.keys(SETTINGS)),
    programs: choose('programs', SETTINGS.openmpi.programs),
  };
}

function runOnce([command, ...args], env) {
  const job = spawnSync(command, args, {
    env,
    encoding: 'utf8',
    timeout: 300_000,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  if (job.status !== 0)
    throw new Error(`${[command, ...args].join(' ')} failed: ${job.error ?? job.signal ?? job.status}`);
  return job.stdout
    .split('\n')
    .filter((line) => line.startsWith('{'))
    .map((line) => JSON.parse(line));
}

function runSetting(name, options) {
  const setting = SETTINGS[name];
  const env = {
    ...process.env,
    ...setting.env,
    BENCH_ROWS: options.rows ?? setting.rows ?? '',
    PYTHONDONTWRITEBYTECODE: '1',
  };
  const rows = {};
  for (const program of setting.programs.filter((program) => options.programs.includes(program))) {
    console.error(`${setting.title}: ${program}`);
    const commands = commandsFor(setting, program);
    for (let run = 0; run < options.runs; run++) {
      // Each run starts with another language, so that a drift of the machine favours none.
      for (const [language, command] of commands.map((_, i) => commands[(i + run) % commands.length])) {
        for (const { row, unit, value } of runOnce(command, env)) {
          rows[row] ??= { unit };
          rows[row][language] = summarize([...(rows[row][language]?.values ?? []), value]);
        }
      }
    }
  }
  addMean(rows);
  for (const row of Object.keys(rows)) rows[row].targets = judge(name, rows, row);
  return { name, title: setting.title, rows };
}

const options = readOptions();
const results = [];
for (const name of options.settings) {
  const reason = obstacle(SETTINGS[name]);
  const result = reason ? undefined : runSetting(name, options);
  if (reason) console.log(`${SETTINGS[name].title}: skipped, because ${reason}\n`);
  else if (Object.keys(result.rows).length > 0) {
    results.push(result);
    console.log(table(result));
  }
}
if (results.length === 0) refuse('nothing was measured');

const machine = { processor: cpus()[0].model, cores: cpus().length, node: process.version };
mkdirSync(output, { recursive: true });
writeFileSync(
  join(output, 'results.json'),
  JSON.stringify({ version: 1, machine, runs: options.runs, results }, null, 1),
);
writeFileSync(join(output, 'results.md'), results.map(table).join('\n'));
for (const result of results) writeFileSync(join(output, `${result.name}.svg`), plot(result));
console.log(`The tables, JSON and plots are in ${relative('.', output)}.`);
