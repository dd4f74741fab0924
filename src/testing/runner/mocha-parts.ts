// The modules of the project's mocha that its own command line is made of. Releases 10 to 12 export them differently.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type Mocha from 'mocha';
import { refusal } from '../errors.ts';

/** Mocha's settings, by their names on its command line or in camel case. */
export type MochaOptions = Record<string, unknown>;

/** What a module given to `--require` may export. */
export interface Plugins {
  rootHooks?: Mocha.RootHookObject;
  globalSetup?: (() => unknown)[];
  globalTeardown?: (() => unknown)[];
}

/** How mocha is told which files to load. */
export interface FileOptions {
  spec: string[];
  extension: string[];
  ignore: string[];
  file: string[];
  recursive: boolean;
  sort: boolean;
  allowEmpty: boolean;
}

interface Parts {
  'cli/options': {
    loadOptions(args: string[]): MochaOptions;
    loadPkgRc(): MochaOptions;
  };
  'cli/config': { findConfig(): string | undefined };
  'cli/node-flags': { isNodeFlag(name: string): boolean; unparseNodeFlags(options: MochaOptions): string[] };
  'cli/collect-files': (options: FileOptions) => string[] | { files: string[] };
  'nodejs/esm-utils': { requireOrImport(name: string): Promise<unknown> };
  'plugin-loader': {
    PluginLoader?: Parts['plugin-loader'];
    create(): { load(module: unknown): void; finalize(): Promise<Plugins> };
  };
  mocharc: MochaOptions;
}

/** One of the modules of the mocha whose main file is `mocha`. */
export function mochaPart<Name extends keyof Parts>(mocha: string, name: Name): Parts[Name] {
  const file = ['cjs', 'js', 'json'].map((ending) => join(dirname(mocha), 'lib', `${name}.${ending}`)).find(existsSync);
  if (file) return createRequire(mocha)(file);
  throw refusal('ERR_TSMPI_NO_MOCHA', `the mocha in ${dirname(mocha)} has no lib/${name}. Releases 10 to 12 have.`);
}

/** Mocha itself. */
export async function importMocha(mocha: string): Promise<typeof Mocha> {
  return (await import(pathToFileURL(mocha).href)).default;
}

/** The file that `importer` would get for `name`, if any. */
export function resolveFrom(importer: string, name: string): string | undefined {
  try {
    return createRequire(importer).resolve(name);
  } catch {
    return undefined;
  }
}
