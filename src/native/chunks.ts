// Opens the bundles that a rank loads only when it needs them. Each is an entry in rolldown.config.js, and exports
// `currentPhase`, which tells which copy of tsmpi it is bound to.
import { currentPhase } from './gate.ts';

/** By bundle. Code that runs from the source has no bundles, and puts their entries here. */
export const loaded = new Map<string, unknown>();

function load(bundle: string): unknown {
  const { createRequire, Module } = process.getBuiltinModule('node:module');
  const require = createRequire(import.meta.url);
  // tsx compiles whatever is required to CommonJS, and so gives it a second copy of tsmpi, unless this is that copy.
  const hooked = '.ts' in (require.extensions ?? {}) && !process.versions.bun && !process.versions.deno;
  if (!hooked || import.meta.resolve === undefined) {
    const required = require(bundle) as { currentPhase: unknown };
    if (required.currentPhase === currentPhase) return required;
  }
  // This goes past its hook.
  const file = require.resolve(bundle);
  const direct = new Module(file) as NodeJS.Module & { _compile(source: string, file: string, format: string): void };
  direct._compile(process.getBuiltinModule('node:fs').readFileSync(file, 'utf8'), file, 'module');
  return direct.exports;
}

/** The exports of a bundle such as './check.js'. */
export function loadChunk<T>(bundle: string): T {
  if (!loaded.has(bundle)) loaded.set(bundle, load(bundle));
  return loaded.get(bundle) as T;
}
