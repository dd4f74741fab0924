// The options of public calls. What is not an options object is refused, and a key that no call reads is warned of.
import { show, typeError } from '../native/errors.ts';
import { warnOnce } from '../native/warnings.ts';
import { ownClassOf } from './printing.ts';
import { bare, nearest } from './spelling.ts';

/** Each option of a call, with the names that people who know C, mpi4py or Node will try for it. */
export type Spellings<T> = { readonly [Key in keyof T]-?: readonly string[] };

/** The options of one call. */
export interface OptionNames {
  readonly keys: readonly string[];
  readonly spellings: Readonly<Record<string, readonly string[]>>;
  /** Its own keys and those of its relatives. */
  readonly quiet: ReadonlySet<string>;
  readonly family: Family;
}

/** What related calls have in common. */
interface Family {
  /** Keys that need no warning, beyond those that one of the calls reads. */
  readonly shared?: readonly string[];
  /** The keys of a result that programs pass on as options. They are quiet in an object that has the first of them. */
  readonly result?: readonly string[];
  /** What to do in place of keys that no option stands for. Keys with the same advice are joined by spaces. */
  readonly advice?: Readonly<Record<string, string>>;
}

/**
 * Starts a family of related calls, and gives the function that declares each one's options. A program may share one
 * object among them, so none warns of a key that another reads.
 */
export function optionFamily(family: Family = {}): <T extends object>(spellings: Spellings<T>) => OptionNames {
  const quiet = new Set(['scope', 'signal', ...(family.shared ?? [])]);
  return (spellings) => {
    const keys = Object.keys(spellings);
    for (const key of keys) quiet.add(key);
    return { keys, spellings, quiet, family };
  };
}

const NO_OPTIONS = Object.freeze({});

/** The options that a program gave to a public call, or an empty object. */
export function checkedOptions<T extends object>(call: string, options: T | undefined, names: OptionNames): Partial<T> {
  if (options === undefined) return NO_OPTIONS;
  // This is on the way of the hottest calls, so an object with only known keys is asked nothing more.
  if (typeof options !== 'object' || ArrayBuffer.isView(options) || Array.isArray(options))
    return examine(call, options, names);
  let known = false;
  for (const key in options) {
    if (key !== names.keys[0] && key !== 'scope' && key !== 'signal' && !names.quiet.has(key))
      return examine(call, options, names);
    known = true;
  }
  return known || options?.constructor === Object ? options : examine(call, options, names);
}

function examine<T>(call: string, options: T, names: OptionNames): T {
  if (!isOptions(options, names)) throw notOptionsError(call, options, names.keys);
  const { result } = names.family;
  for (const key in options) {
    if (names.quiet.has(key) || (result?.includes(key) && result[0] in options)) continue;
    warnOnce('TSMPI_UNKNOWN_OPTION', call, key, () => `the option ${show(key)} is ignored; ${adviceOn(key, names)}`);
  }
  return options;
}

/**
 * For the argument after the last, in a call that has no options but whose relatives do. Only an object is looked at, as
 * a callback is given an index.
 */
export function checkSurplus(call: string, surplus: unknown, names: OptionNames): void {
  if (typeof surplus !== 'object' || surplus === null) return;
  if (isOptions(surplus, names) && !('into' in surplus)) return void examine(call, surplus, names);
  warnOnce(
    'TSMPI_IGNORED_ARGUMENT',
    call,
    '',
    () => 'the last argument is ignored; this call takes no more, and returns any result',
  );
}

const BUFFER_CLASSES: readonly unknown[] = ['View', 'RecordArray'];

function isBuffer(value: object): boolean {
  if (ArrayBuffer.isView(value) || Array.isArray(value) || BUFFER_CLASSES.includes(ownClassOf(value))) return true;
  // A partition is a plain object.
  if ('displacements' in value && 'counts' in value && 'data' in value) return true;
  return process.getBuiltinModule('node:util').types.isAnyArrayBuffer(value);
}

/** The class of a value of tsmpi's or of the language's, and undefined for the program's own objects. */
export function classOf(value: object): string | undefined {
  const tag = Object.prototype.toString.call(value).slice('[object '.length, -1);
  return ownClassOf(value) ?? (tag === 'Object' || tag === 'Module' ? undefined : tag);
}

// An object that has an option is options, whatever its class: a grid has the `dims` for another.
function isOptions(value: unknown, { keys, family }: OptionNames): value is object {
  if (typeof value !== 'object' || value === null || isBuffer(value)) return false;
  if (keys.some((key) => key in value)) return true;
  return classOf(value) === undefined || (family.result !== undefined && family.result[0] in value);
}

/** The options that a value of each kind is likely to have been meant for. */
const LIKELY: Readonly<Record<string, readonly string[]>> = {
  buffer: ['into', 'dims', 'shape', 'args'],
  number: ['tag', 'offset', 'count', 'root', 'ranks', 'mode'],
  string: ['mode', 'threads', 'journal'],
  boolean: ['commutative', 'high', 'shared', 'ordered'],
  function: ['type', 'copy', 'block'],
  Scope: ['scope'],
  AbortSignal: ['signal'],
  Datatype: ['datatype'],
};

function notOptionsError(call: string, value: unknown, keys: readonly string[]): TypeError {
  const isObject = typeof value === 'object' && value !== null;
  const kind = !isObject ? typeof value : isBuffer(value) ? 'buffer' : classOf(value)!;
  const meant = keys.length > 1 && Object.hasOwn(LIKELY, kind) && keys.find((key) => LIKELY[kind].includes(key));
  const own = isObject && ownClassOf(value);
  const got = `${own ? `a ${own}` : show(value)}${meant ? `; did you mean { ${meant} }?` : ''}`;
  return typeError(call, `"options" must be an object of the form { ${keys.join(', ')} }, but got ${got}`);
}

export function adviceOn(key: string, { keys, spellings, family }: OptionNames): string {
  const optionFor = new Map(keys.flatMap((option) => [option, ...spellings[option]].map((name) => [name, option])));
  const known = [...optionFor.keys()].find((name) => bare(name) === bare(key));
  const advice = Object.entries(family.advice ?? {}).find(([names]) => names.split(' ').includes(bare(key)));
  if (known === undefined && advice !== undefined) return advice[1];
  const meant = known ?? nearest(key, optionFor.keys());
  if (meant !== undefined) return `did you mean '${optionFor.get(meant)}'?`;
  return keys.length === 0 ? 'this call has none' : `this call has { ${keys.join(', ')} }`;
}
