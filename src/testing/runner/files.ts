// Finds the spec files and the project's mocha.
import { statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { globSync } from 'tinyglobby';
import { packageRoot } from '../../library/builds.ts';
import { refusal } from '../errors.ts';
import { resolveFrom } from './mocha-parts.ts';

const SPECS = '**/*.{spec,test}.{js,mjs,cjs,ts,mts,cts}';

function expand(pattern: string): string[] {
  const stat = statSync(pattern, { throwIfNoEntry: false });
  if (stat?.isFile()) return [resolve(pattern)];
  const ignore = pattern.includes('node_modules') ? [] : ['**/node_modules/**'];
  const options = { absolute: true, expandDirectories: false, ignore };
  const found = stat ? globSync(SPECS, { ...options, cwd: pattern }) : globSync(pattern, options);
  if (found.length > 0) return found.sort();
  const problem = stat ? 'holds no file named like *.spec.js or *.test.ts' : 'matches no file';
  throw refusal('ERR_TSMPI_NO_PROGRAM', `${JSON.stringify(pattern)} ${problem}`);
}

/** Expands files, folders and globs, once for all ranks, so that they load the same files in the same order. */
export function findSpecs(patterns: readonly string[]): string[] {
  return [...new Set(patterns.flatMap(expand))];
}

/** The runner and the specs must share one copy of tsmpi, as a process can start MPI only once. */
export function requireSameTsmpi(spec: string): void {
  const theirs = resolveFrom(spec, 'tsmpi/package.json');
  if (theirs === undefined || dirname(theirs) === packageRoot) return;
  const problem = `this is the tsmpi in ${packageRoot}, but the specs import the one in ${dirname(theirs)}`;
  throw refusal('ERR_TSMPI_TWO_COPIES', `${problem}. Run "npx tsmpi test" in their project.`);
}

/** The path of the mocha that `spec`, or else the current folder, would import. */
export function findMocha(spec: string): string {
  const mocha = resolveFrom(spec, 'mocha') ?? resolveFrom(resolve('package.json'), 'mocha');
  if (mocha) return mocha;
  throw refusal('ERR_TSMPI_NO_MOCHA', 'mocha is not installed in this project. Run "npm install --save-dev mocha".');
}
