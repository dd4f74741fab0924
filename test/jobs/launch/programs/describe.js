// Prints what this rank was given.
import { readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { init } from 'tsmpi';

const { GREETING, TSMPI_CHECK, TSMPI_TRACE } = process.env;
// Only their arrival is of interest here.
delete process.env.TSMPI_CHECK;
delete process.env.TSMPI_TRACE;
const { rank, size } = init().world;
const args = process.argv.slice(2);
const input = rank === 0 && args.includes('--read') ? readFileSync(0, 'utf8') : undefined;
const { execArgv } = process;
const given = { args, input, execArgv, cwd: process.cwd(), GREETING, TSMPI_CHECK, TSMPI_TRACE };
console.log(JSON.stringify({ rank, size, host: hostname(), ...given }));
