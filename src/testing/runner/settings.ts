// Turns mocha's options, from the command line and from its own files, into what the runner and the ranks need.
import { existsSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { isTypeScript } from '../command.ts';
import { invalid, refusal } from '../errors.ts';
import { findMocha, findSpecs, requireSameTsmpi } from './files.ts';
import { mochaPart, type MochaOptions } from './mocha-parts.ts';
import type { RankSettings } from './protocol.ts';
import { grepPattern } from './select.ts';

/** What the options come to. */
export interface Settings {
  mocha: string;
  /** What the ranks are told. Each call looks for the files again. */
  forRanks(): Omit<RankSettings, 'from'>;
  nodeFlags: string[];
  bail: boolean;
  /** Whether a run of no tests fails. */
  failZero: boolean;
  color: boolean | undefined;
  /** The options of one of mocha's reporters, if that is to replace tsmpi's report. */
  reporting: MochaOptions | undefined;
  watch: { files: string[]; ignore: string[] } | undefined;
  /** A sentence for each setting that cannot apply. */
  unused: string[];
}

/** The options that each rank's mocha takes as they are. */
const FOR_RANKS = `allowUncaught asyncOnly checkLeaks delay diff dryRun forbidOnly forbidPending fullTrace global
  inlineDiffs retries slow ui`.split(/\s+/);
const FOR_FILES = ['extension', 'file', 'ignore', 'recursive', 'sort'];
const FOR_RUNNER = `_ bail color config exit failZero fgrep grep invert nodeOption package posixExitCodes reporter
  reporterOption require timeout watch watchFiles watchIgnore`.split(/\s+/);
const SIDE_BY_SIDE = 'the ranks already run side by side, and all must run the same test';
const DEBUGGING = 'all ranks would open one port; use "tsmpi run --inspect-rank"';
const CANNOT_APPLY: Record<string, string> = {
  parallel: SIDE_BY_SIDE,
  jobs: SIDE_BY_SIDE,
  inspect: DEBUGGING,
  inspectBrk: DEBUGGING,
  failHookAffectedTests: 'the tests that a failed hook costs show as skipped',
  passOnFailingTestSuite: 'a failed test always fails the command',
};
const ALIASES: Record<string, string> = { reporterOptions: 'reporterOption', globals: 'global', exclude: 'ignore' };
const DEFAULT_TIMEOUT = '30s';
const UNITS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
/** The ranks load tsx themselves, in a way that keeps it from making a second copy of tsmpi. */
const TSX = /^(--(import|require|loader)[= ])?tsx(\/(cjs|esm))?$/;

const camelCase = (name: string) => name.replace(/-([a-z])/g, (_, letter: string) => letter.toUpperCase());
const kebabCase = (name: string) => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
const listOf = (value: unknown): string[] => [value ?? []].flat().map(String);
const pick = (options: MochaOptions, names: string[]) =>
  Object.fromEntries(Object.entries(options).filter(([name]) => names.includes(name)));

function inCamelCase(options: MochaOptions): MochaOptions {
  const entries = Object.entries(options).filter(([, value]) => value !== undefined);
  return Object.fromEntries(entries.map(([name, value]) => [ALIASES[camelCase(name)] ?? camelCase(name), value]));
}

function readTimeout(given: unknown): number {
  const text = given === false ? '0' : String(given);
  const [, amount, unit = 'ms'] =
    /^(\d+(?:\.\d+)?) *(?:(ms|s|m|h)(?:ec(?:ond)?|in(?:ute)?|our|r)?s?)?$/.exec(text.trim().toLowerCase()) ?? [];
  if (amount === undefined) throw invalid('--timeout', given, 'a time such as 500, 10s or 2m');
  return Math.ceil(Number(amount) * UNITS[unit as keyof typeof UNITS]);
}

function readGrep({ grep, fgrep, invert }: MochaOptions): string | undefined {
  if (grep && fgrep) throw refusal('ERR_INVALID_ARG_VALUE', '--grep cannot go with --fgrep');
  const text = fgrep ? String(fgrep).replace(/\W/g, '\\$&') : (grep as RegExp | string | undefined)?.toString();
  if (text === undefined && invert) throw refusal('ERR_INVALID_ARG_VALUE', '--invert needs --grep');
  try {
    grepPattern(text ?? '');
  } catch {
    throw invalid('--grep', grep, 'a regular expression');
  }
  return text;
}

function readReporterOptions(given: unknown): MochaOptions {
  const entries = [given ?? []].flat().flatMap((item): unknown[][] => {
    if (typeof item === 'object') return Object.entries(item);
    return String(item)
      .split(/ *, */)
      .map((pair) => pair.split(/=(.*)/s))
      .map(([name, value = true]) => [name, value]);
  });
  return Object.fromEntries(entries);
}

/** Has mocha merge the command line with a .mocharc, package.json and MOCHA_OPTIONS. */
function loadOptions(mocha: string, given: MochaOptions, specs: string[]): MochaOptions {
  // Its defaults could not be told from a user's choice of the same values.
  const defaults = Object.assign(mochaPart(mocha, 'mocharc'), { timeout: DEFAULT_TIMEOUT });
  delete defaults.reporter;
  const flags = Object.entries(given).flatMap(([name, values]) =>
    [values].flat().map((value) => (value === true ? `--${name}` : `--${name}=${value}`)),
  );
  try {
    const { loadOptions, loadPkgRc } = mochaPart(mocha, 'cli/options');
    if (given.config || mochaPart(mocha, 'cli/config').findConfig() || Object.keys(loadPkgRc()).length > 0) {
      return loadOptions([...flags, ...specs]);
    }
  } catch (error) {
    throw refusal('ERR_INVALID_ARG_VALUE', (error as Error).message);
  }
  throw refusal('ERR_INVALID_ARG_VALUE', 'name the specs, as in "tsmpi test -n 1,2 test/"');
}

/** The files that mocha would load. */
function collectFiles(mocha: string, options: MochaOptions, spec: string[]): string[] {
  const missing = listOf(options.file).find((file) => !existsSync(file));
  if (missing) throw invalid('--file', missing, 'a file that exists');
  const collect = mochaPart(mocha, 'cli/collect-files');
  const found = collect({
    spec,
    extension: listOf(options.extension ?? mochaPart(mocha, 'mocharc').extension).flatMap((list) => list.split(',')),
    ignore: listOf(options.ignore),
    file: listOf(options.file),
    recursive: Boolean(options.recursive),
    sort: Boolean(options.sort),
    allowEmpty: true,
  });
  const files = [...new Set(Array.isArray(found) ? found : found.files)];
  if (files.length > 0) return files;
  throw refusal('ERR_TSMPI_NO_PROGRAM', `mocha finds no spec in ${spec.join(', ')}`);
}

/** Sorts the options that are not mocha's into flags for Node, and those that cannot apply. */
function readOthers(mocha: string, options: MochaOptions): { nodeFlags: string[]; unused: string[] } {
  const nodeFlags = listOf(options.nodeOption).map((option) => `--${option}`);
  const unused: string[] = [];
  for (const [name, value] of Object.entries(options)) {
    if ([...FOR_RANKS, ...FOR_FILES, ...FOR_RUNNER, '$schema'].includes(name)) continue;
    const { isNodeFlag, unparseNodeFlags } = mochaPart(mocha, 'cli/node-flags');
    const [flag, reason] = [kebabCase(name), CANNOT_APPLY[name]];
    if (!reason && isNodeFlag(flag)) nodeFlags.push(...unparseNodeFlags({ [flag.replace(/^v8-/, '')]: value }));
    else if (value !== false)
      unused.push(`the setting "${flag}" does not apply: ${reason ?? 'tsmpi does not know it'}`);
  }
  if (options.reporterOption && !options.reporter) unused.push('the setting "reporter-option" needs a "reporter"');
  return { nodeFlags, unused };
}

/** `given` holds mocha's options from the command line. Its files are read only for `--config`, or if no spec is named. */
export function readSettings(given: MochaOptions, specs: string[]): Settings {
  const configured = given.config !== undefined || specs.length === 0;
  if (given.config === '') throw invalid('--config', '', "a file's name");
  if (given.retries !== undefined && !/^\d+$/.test(String(given.retries))) {
    throw invalid('--retries', given.retries, 'a whole number');
  }
  const byName = !configured && !given.extension && !given.recursive;
  const near = byName ? findSpecs(specs)[0] : resolve('package.json');
  requireSameTsmpi(near);
  const mocha = findMocha(near);
  const options = inCamelCase(configured ? loadOptions(mocha, given, specs) : { ...given, _: specs });
  const timeoutMs = readTimeout(options.timeout ?? DEFAULT_TIMEOUT);
  const grep = readGrep(options);
  const { nodeFlags, unused } = readOthers(mocha, options);
  const modules = listOf(options.require);
  const mochaOptions = pick(options, FOR_RANKS);
  if (options.ui && existsSync(String(options.ui))) mochaOptions.ui = resolve(String(options.ui));

  const findFiles = (patterns = listOf(options._)) => {
    if (!byName) return collectFiles(mocha, options, patterns.length > 0 ? patterns : ['test']);
    const files = findSpecs(patterns);
    if (!FOR_FILES.some((name) => options[name])) return files;
    // Mocha matches `ignore` against the paths as it gets them.
    return collectFiles(
      mocha,
      options,
      files.map((file) => relative('.', file)),
    );
  };
  const forRanks = () => {
    const files = findFiles();
    requireSameTsmpi(files[0]);
    return {
      mocha,
      files,
      require: modules.filter((name) => !TSX.test(name)),
      typescript: [...files, ...modules, ...nodeFlags].some((name) => isTypeScript(name) || TSX.test(name)),
      grep,
      invert: Boolean(options.invert),
      timeoutMs,
      exit: Boolean(options.exit),
      options: mochaOptions,
    };
  };
  const reporting = pick(options, ['reporter', 'color', 'slow', 'fullTrace']);
  return {
    mocha,
    forRanks,
    nodeFlags: nodeFlags.filter((flag) => !TSX.test(flag)),
    bail: Boolean(options.bail),
    failZero: options.failZero !== false,
    color: options.color as boolean | undefined,
    reporting: options.reporter
      ? { ...reporting, reporterOption: readReporterOptions(options.reporterOption) }
      : undefined,
    watch: options.watch ? { files: listOf(options.watchFiles), ignore: listOf(options.watchIgnore) } : undefined,
    unused,
  };
}
