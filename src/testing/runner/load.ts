// Loads spec files so that all of them share the runner's copy of tsmpi. A second copy would start MPI again.
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type Mocha from 'mocha';

const require = createRequire(import.meta.url);

/** tsx turns an ES module that CommonJS requires into a copy of its own, so tsmpi's files are kept from it. */
async function enableTypeScript(): Promise<void> {
  const { extensions } = require;
  const ours = dirname(fileURLToPath(import.meta.url));
  const plain = extensions['.js'];
  await import(import.meta.resolve('tsx'));
  const compiling = extensions['.js'];
  extensions['.js'] = (module, file) => (dirname(file) === ours ? plain : compiling)(module, file);
}

/** Declares the tests of `files` in `instance`. Mocha's own loader would try `require` first, and then `import`. */
export async function loadSpecs(instance: Mocha, files: string[], typescript: boolean): Promise<void> {
  if (typescript) await enableTypeScript();
  for (const file of files) {
    instance.suite.emit('pre-require', globalThis, file, instance);
    try {
      // On Node 20, a .cts file that is imported cannot require an ES module.
      if (file.endsWith('.cts')) require(file);
      else await import(pathToFileURL(file).href);
    } catch (error) {
      // A syntax error does not say where it is.
      throw new Error(`Cannot load ${file}`, { cause: error });
    }
    instance.suite.emit('post-require', globalThis, file, instance);
  }
}
