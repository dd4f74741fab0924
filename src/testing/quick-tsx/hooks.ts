// Module hooks that answer as tsx would where that is beyond doubt, and otherwise ask it.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Compiled } from './compiled.ts';
import { formatOf, onlyMeaningOf } from './resolve.ts';
import { isCurrent, readTsconfig } from './tsconfig.ts';

type Maybe<T> = T | Promise<T>;
type Hook<Result> = (
  name: string,
  context: Context,
  next: (name: string, context: Context) => Maybe<Result>,
) => Maybe<Result>;

export interface Context {
  conditions?: string[];
  parentURL?: string;
  format?: string | null;
}
export interface Resolved {
  url: string;
  format?: string | null;
}
export interface Loaded {
  format?: string | null;
  source?: string | Uint8Array;
}

/** They are synchronous if `next` is. */
export interface Hooks {
  resolve: Hook<Resolved>;
  load: Hook<Loaded>;
}

/** Goes on with a value now, or when its promise settles. */
function andThen<T, U>(get: () => Maybe<T>, use: (value: T) => Maybe<U>, recover?: () => Maybe<U>): Maybe<U> {
  let value;
  try {
    value = get();
  } catch (error) {
    if (recover) return recover();
    throw error;
  }
  return value instanceof Promise ? value.then(use, recover) : use(value);
}

const isRequire = ({ conditions = [] }: Context) => conditions.includes('require') && !conditions.includes('import');
const textOf = (source: Loaded['source']) => (typeof source === 'string' ? source : new TextDecoder().decode(source));

/** `start` loads tsx for the given tsconfig.json, and gives its hooks. */
export function quickHooks(start: (tsconfig: string | false) => Maybe<Hooks>): Hooks {
  const tsconfig = readTsconfig();
  const tsxManifest = createRequire(import.meta.url).resolve('tsx/package.json');
  const compiled = new Compiled(tsxManifest, tsconfig.text);
  const tsxFiles = pathToFileURL(join(tsxManifest, '../')).href;
  /** The modules that tsx has not seen. How it treats a CommonJS file depends on the text of the importer. */
  const unseen = new Map<string | undefined, Loaded>();
  let hooks: Maybe<Hooks> | undefined;
  /** tsx may start hours into a job, and read a tsconfig.json that has been edited meanwhile. */
  let mayKeep = false;
  const startTsx = () =>
    andThen(
      () => start(tsconfig.path ?? false),
      (tsx) => ((mayKeep = isCurrent(tsconfig)), tsx),
    );
  const withTsx = <T>(use: (tsx: Hooks) => Maybe<T>) => andThen(() => (hooks ??= startTsx()), use);
  /** On the loader's thread, tsx's own modules come through these hooks while it is being waited for. */
  const ownModules = new Set<string | undefined>();

  const resolve: Hooks['resolve'] = (name, context, next) => {
    const { parentURL } = context;
    if (/^(node|data):/.test(name) || isRequire(context)) return next(name, context);
    if (name.startsWith(tsxFiles) || ownModules.has(parentURL)) {
      return andThen(
        () => next(name, context),
        (resolved) => (ownModules.add(resolved.url), resolved),
      );
    }
    const ask = () =>
      withTsx((tsx) => {
        const parent = unseen.get(parentURL);
        unseen.delete(parentURL);
        const show = () => parent && tsx.load(parentURL!, { format: 'module' }, () => parent);
        return andThen(show, () => tsx.resolve(name, context, next));
      });
    const meaning = tsconfig.text === undefined ? undefined : onlyMeaningOf(name, parentURL, tsconfig.hasAliases);
    if (meaning === undefined) return ask();
    const accept = (resolved: Resolved) => {
      if (resolved.url.startsWith('node:')) return resolved;
      return formatOf(resolved) === 'module' ? { ...resolved, format: 'module' } : ask();
    };
    return andThen(() => next(meaning, context), accept, ask);
  };

  const load: Hooks['load'] = (url, context, next) => {
    if (url.startsWith('node:') || isRequire(context) || ownModules.has(url)) return next(url, context);
    const ask = () => withTsx((tsx) => tsx.load(url, context, next));
    if (context.format !== 'module' || !/^file:[^?#]*$/.test(url) || tsconfig.text === undefined) return ask();
    return andThen(
      () => next(url, context),
      (loaded) => {
        const text = textOf(loaded.source);
        // All that tsx changes in JavaScript is the result of `import()`.
        const source = /\.m?js$/.test(url) && !/\bimport\s*[(/]/.test(text) ? text : compiled.get(url, text);
        if (source !== undefined) {
          unseen.set(url, { ...loaded });
          return { ...loaded, source };
        }
        return andThen(
          () => withTsx((tsx) => tsx.load(url, context, () => loaded)),
          (result) => {
            if (mayKeep && result.format === 'module') compiled.set(url, text, textOf(result.source));
            return result;
          },
        );
      },
    );
  };
  return { resolve, load };
}
