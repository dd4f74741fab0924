// A user's project in a temporary folder, with this checkout and its mocha installed.
import { mkdirSync, mkdtempSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { execute, inCheckout, TSMPI, useScratchFolder } from '../../jobs/launch/command.js';

/** The first line of a spec that needs MPI. */
export const WORLD = "import { init } from 'tsmpi'; const { world } = init();\n";

/** Gives the enclosing suite the function that makes a project of some files. */
export function useProjects() {
  const scratch = useScratchFolder();
  return (files) => {
    const cwd = mkdtempSync(scratch('project '));
    const path = (name) => join(cwd, name);
    const write = (name, text) => {
      mkdirSync(dirname(path(name)), { recursive: true });
      writeFileSync(path(name), text);
    };
    for (const [name, text] of Object.entries({ 'package.json': '{"type":"module"}', ...files })) write(name, text);
    mkdirSync(path('node_modules/.bin'), { recursive: true });
    symlinkSync(inCheckout(''), path('node_modules/tsmpi'));
    symlinkSync(TSMPI[1], path('node_modules/.bin/tsmpi'));
    // Another release can be tried this way.
    symlinkSync(process.env.TEST_MOCHA ?? inCheckout('node_modules/mocha'), path('node_modules/mocha'));
    const run = (command, env) => execute(command, { cwd, env });
    return {
      path,
      write,
      run,
      test: (...args) => run([...TSMPI, 'test', ...args]),
      mocha: (...args) => run([process.execPath, 'node_modules/mocha/bin/mocha.js', ...args]),
    };
  };
}
