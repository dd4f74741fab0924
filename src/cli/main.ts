#!/usr/bin/env node
// The `tsmpi` command: finds the subcommand and hands over to it.
import { createRequire } from 'node:module';

interface Command {
  /** One line for `tsmpi --help`. */
  readonly summary: string;
  /** Resolves to the exit code: 0 for success, 1 for a failure, 2 for a usage error. */
  run(args: string[]): Promise<number>;
}

// Loaded on demand, so that `tsmpi run` does not pay for the build tools.
const commands = new Map<string, () => Promise<Command>>([
  ['build', () => import('./build.ts')],
  ['doctor', () => import('./doctor.ts')],
  ['report', () => import('./report.ts')],
  ['run', () => import('./run.ts')],
  ['test', () => import('./test.ts')],
]);

async function help(): Promise<string> {
  const rows = await Promise.all(
    [...commands].map(async ([name, load]) => `  ${name.padEnd(8)}${(await load()).summary}`),
  );
  return `Usage: tsmpi <command> [options]

Commands:
${rows.join('\n')}

Options:
  -h, --help     Show this text; after a command, that command's options
  -v, --version  Show the version of tsmpi`;
}

async function main([name, ...args]: string[]): Promise<number> {
  if (name === 'help' && args.length > 0) return main([args[0], '--help']);
  if (name === '--help' || name === '-h' || name === 'help') {
    console.log(await help());
    return 0;
  }
  if (name === '--version' || name === '-v') {
    console.log(createRequire(import.meta.url)('../package.json').version);
    return 0;
  }
  // What `tsmpi test` starts on each rank.
  if (name === '--test-rank') return (await import('../testing/runner/rank.ts')).runRank(JSON.parse(args[0]));
  const load = commands.get(name);
  if (load) return (await load()).run(args);
  if (name !== undefined) console.error(`tsmpi: unknown command ${JSON.stringify(name)}\n`);
  console.error(await help());
  return 2;
}

process.exitCode = await main(process.argv.slice(2));
