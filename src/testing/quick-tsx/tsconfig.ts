// Finds all that tsx would read of the project's tsconfig.json, so that a change to it is noticed.
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';

/** What compiling depends on. */
export interface Tsconfig {
  path: string | undefined;
  /** The file and those that it extends. Undefined if they could not all be found. */
  text: string | undefined;
  /** Whether it may give the name of a package another meaning. */
  hasAliases: boolean;
}

function find(folder: string): string | undefined {
  const path = join(folder, 'tsconfig.json');
  return existsSync(path) ? path : folder === '/' ? undefined : find(dirname(folder));
}

/** A circle of files ends in a RangeError, as a missing one ends in another. */
function withBases(path: string): string {
  const text = readFileSync(path, 'utf8');
  const bases = [...text.matchAll(/"extends"\s*:\s*("[^"]*"|\[[^\]]*\])/g)].flatMap(([, list]) => JSON.parse(list));
  if (bases.length === 0 && text.includes('"extends"')) throw new Error('it names its base in an unusual way');
  const files = bases.map((base: string) =>
    createRequire(path).resolve(base.endsWith('.json') ? base : `${base}.json`),
  );
  return [path, text, ...files.map(withBases)].join('\0');
}

/** Reads it from the current folder. */
export function readTsconfig(): Tsconfig {
  const named = process.env.TSX_TSCONFIG_PATH;
  return read(named ? resolve(named) : find(process.cwd()));
}

/** Whether its files still say the same. */
export function isCurrent({ path, text }: Tsconfig): boolean {
  return read(path).text === text;
}

function read(path: string | undefined): Tsconfig {
  try {
    const text = path ? withBases(path) : '';
    // `tsc --init` lists both in comments.
    return { path, text, hasAliases: /"(paths|baseUrl)"/.test(text.replace(/^\s*\/\/.*/gm, '')) };
  } catch {
    return { path, text: undefined, hasAliases: true };
  }
}
