// What a rank imports in place of tsx, with the same effect. Loading tsx takes longer than starting Node and MPI
// together, so this gets by without it for ES modules that it has compiled before, and hands it everything else.
import Module, { createRequire, isBuiltin } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isMainThread } from 'node:worker_threads';
import { type Hooks, quickHooks } from './hooks.ts';

const require = createRequire(import.meta.url);
const internals = Module as unknown as {
  _resolveFilename(request: string, parent?: { filename?: string }, ...rest: unknown[]): string;
  registerHooks?(hooks: Hooks): unknown;
};

/** The first release of each line in which tsx runs its hooks on this thread. Other lines count by the last. */
const SYNCHRONOUS_FROM: Record<number, number> = { 22: 22_003, 24: 11_001, 25: 1000 };

function hasSynchronousHooks(): boolean {
  const [major, minor, patch] = process.versions.node.split('.').map(Number);
  return major > 25 || 1000 * minor + patch >= SYNCHRONOUS_FROM[major];
}

/** Whether anything else takes part in loading modules, or tsx has been asked to behave otherwise. */
function isUnusual(): boolean {
  const { NODE_OPTIONS = '', TSX_DEBUG, TSX_DISABLE_CACHE, NODE_V8_COVERAGE } = process.env;
  const flags = process.execArgv.filter((flag) => flag !== `--import=${import.meta.url}`);
  const meddles = /(^|\s)(--(import|require|inspect|preserve.symlinks|(experimental.)?loader)|-r\b)/;
  return (
    Boolean(TSX_DEBUG || TSX_DISABLE_CACHE || NODE_V8_COVERAGE) || meddles.test([NODE_OPTIONS, ...flags].join(' '))
  );
}

/** Undefined once it has been done. */
let hookRequire: (() => void) | undefined = () => {
  hookRequire = undefined;
  inFirstFolder(() => require('tsx/cjs'));
};

const firstFolder = process.cwd();

/** tsx looks for tsconfig.json from the current folder, which the program may have left by now. */
function inFirstFolder<T>(body: () => T): T {
  const now = process.cwd();
  if (now === firstFolder) return body();
  process.chdir(firstFolder);
  try {
    return body();
  } finally {
    process.chdir(now);
  }
}

/** Brings in tsx's hook for `require` when something other than tsmpi first needs it. */
function hookRequireOnDemand(): void {
  const plain = internals._resolveFilename;
  const ours = dirname(fileURLToPath(import.meta.url));
  internals._resolveFilename = function (request, parent, ...rest) {
    const from = dirname(parent?.filename ?? '');
    const isPlain = isBuiltin(request) || from === ours || from.endsWith('/node-gyp-build');
    if (!hookRequire || isPlain) return plain.call(this, request, parent, ...rest);
    hookRequire();
    return internals._resolveFilename(request, parent, ...rest);
  };
}

/** tsx hands its synchronous hooks to Node only, so they are caught on the way. */
function synchronousTsx(): Hooks {
  hookRequire?.();
  const { registerHooks } = internals;
  let caught: Hooks | undefined;
  internals.registerHooks = (hooks) => (caught = hooks);
  try {
    inFirstFolder(() => require('tsx/esm/api').register());
  } finally {
    internals.registerHooks = registerHooks;
  }
  // Had it chosen hooks on a thread, those would come next in the chain.
  return (
    caught ?? {
      resolve: (name, context, next) => next(name, context),
      load: (url, context, next) => next(url, context),
    }
  );
}

if (!isMainThread || isUnusual()) await import(import.meta.resolve('tsx'));
else {
  process.setSourceMapsEnabled(true);
  if (hasSynchronousHooks()) internals.registerHooks!(quickHooks(synchronousTsx));
  else Module.register(new URL('./quick-tsx-thread.js', import.meta.url), { data: import.meta.resolve('tsx/esm') });
  hookRequireOnDemand();
}
