// Loads spec files so that all of them share the runner's copy of tsmpi. A second copy would start MPI again.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type Mocha from 'mocha';
import { mochaPart, resolveFrom, type Plugins } from './mocha-parts.ts';

const require = createRequire(import.meta.url);

/** tsx turns an ES module that CommonJS requires into a copy of its own, so tsmpi's files are kept from it. */
export async function enableTypeScript(): Promise<void> {
  const { extensions } = require;
  const ours = dirname(fileURLToPath(import.meta.url));
  const plain = extensions['.js'];
  await import(import.meta.resolve('tsx'));
  const compiling = extensions['.js'];
  extensions['.js'] = (module, file) => (dirname(file) === ours ? plain : compiling)(module, file);
}

/** Mocha's own loader would try `require` first, and then `import`. */
async function loadFile(file: string): Promise<{ default?: object }> {
  // On Node 20, a .cts file that is imported cannot require an ES module.
  if (file.endsWith('.cts')) return require(file);
  return import(pathToFileURL(file).href);
}

async function naming<T>(file: string, load: () => Promise<T>): Promise<T> {
  try {
    return await load();
  } catch (error) {
    // A syntax error does not say where it is.
    throw new Error(`Cannot load ${file}`, { cause: error });
  }
}

async function loadModule(mocha: string, name: string): Promise<unknown> {
  const project = createRequire(resolve('package.json'));
  const isLocal = /^\.{0,2}\//.test(name) || existsSync(name) || existsSync(`${name}.js`);
  const file = isLocal ? project.resolve(resolve(name)) : undefined;
  if (file && !file.endsWith('.json')) return loadFile(file).then((module) => ({ ...module.default, ...module }));
  return mochaPart(mocha, 'nodejs/esm-utils').requireOrImport(
    file ?? resolveFrom(resolve('package.json'), name) ?? name,
  );
}

/** Loads the modules of `--require`, and gives the root hooks and global fixtures that they export. */
export async function loadPlugins(mocha: string, names: string[]): Promise<Plugins> {
  if (names.length === 0) return {};
  const part = mochaPart(mocha, 'plugin-loader');
  const plugins = (part.PluginLoader ?? part).create();
  for (const name of names) await naming(name, async () => plugins.load(await loadModule(mocha, name)));
  return plugins.finalize();
}

/** Declares the tests of `files` in `instance`. Resolves to those of the files that declared none. */
export async function loadSpecs(instance: Mocha, files: string[]): Promise<string[]> {
  const { suite } = instance;
  const declared = () => suite.tests.length + suite.suites.length;
  const strangers = [];
  for (const file of files) {
    const before = declared();
    suite.emit('pre-require', globalThis, file, instance);
    const exported = await naming(file, () => loadFile(file));
    suite.emit('require', exported.default ?? exported, file, instance);
    suite.emit('post-require', globalThis, file, instance);
    if (declared() === before) strangers.push(file);
  }
  return strangers;
}
