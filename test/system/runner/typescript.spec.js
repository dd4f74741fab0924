// The loader that ranks use for TypeScript must do what tsx does, when its cache is cold, warm or out of date.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { inCheckout } from '../../jobs/launch/command.js';
import { useProjects } from './project.js';

// Another release can be tried this way.
const NODE = process.env.TEST_NODE ?? process.execPath;
const QUICK = pathToFileURL(inCheckout('dist/quick-tsx.js'));

const MODULES = {
  'tsconfig.json': '{ "extends": "./base" }',
  'base.json': '{}',
  'main.ts': `import { init } from 'tsmpi';
    import { a } from './a.ts'; import { b } from './b.js'; import { c } from './c'; import { d } from './d.mjs';
    class Fields { field?: number }
    { using _ = { [Symbol.dispose]: () => console.log('disposed') }; }
    console.log(typeof init, a, b, c, d, Object.keys(new Fields()), await import('./a.js'), import.meta.url);
    console.log(new Error().stack!.split('\\n')[1]);
    console.error(Object.keys(process.getBuiltinModule('node:module')._cache).some((file) => file.includes('esbuild')));`,
  'a.ts': 'export enum a { one }',
  'b.js': "export const b = 'from JavaScript';",
  'c.ts': 'export const c: number = 3;',
  'd.mts': 'export const d: number = 4;',
};

const OTHERS = {
  'tsconfig.json': '{ "compilerOptions": { "paths": { "@/*": ["./lib/*"] } } }',
  'main.ts': `import { createRequire } from 'node:module'; import { Worker } from 'node:worker_threads';
    import { named } from './old/named.ts'; import data from './data.json'; import { folder } from './lib';
    import { aliased } from '@/aliased'; import query from './query.ts?x=1';
    process.chdir('old');
    const required = createRequire(import.meta.url)('./required.cts');
    console.log(named, data, folder, aliased, query, required, await import('./interop.cjs'));
    await import('./absent.ts').catch((error) => console.log(error.code));
    await import('./broken.ts').catch((error) => console.log(error.name));
    new Worker(new URL('./worker.cjs', import.meta.url));`,
  'old/package.json': '{}',
  'old/named.ts': 'export const named: number = 1;',
  'old/main.ts': "import { named } from './named'; console.log(named, typeof require, require.main === module);",
  'data.json': '{ "json": 2 }',
  'lib/index.ts': 'export const folder = 3;',
  'lib/aliased.ts': 'export const aliased = 4;',
  'query.ts': "export default import.meta.url.split('?')[1];",
  'required.cts': "export const cts: number = require('@/aliased').aliased;",
  'interop.cjs': 'module.exports = { __esModule: true, default: 6 };',
  'broken.ts': 'let = ;;(',
  'worker.cjs': "console.log(require('./old/named.ts').named);",
};

describe("the ranks' loader for TypeScript", () => {
  const project = useProjects();

  function comparing(files) {
    const { run, write, path } = project(files);
    mkdirSync(path('tmp'), { mode: 0o700 });
    const node = (loader, file) => run([NODE, `--import=${loader}`, file], { TMPDIR: path('tmp') });
    const compare = async (file = 'main.ts') => {
      const theirs = await node(import.meta.resolve('tsx'), file);
      expect(theirs.code, theirs.all).to.equal(0);
      const runs = [await node(QUICK, file), await node(QUICK, file)];
      for (const ours of runs) expect([ours.code, ours.stdout], ours.all).to.deep.equal([0, theirs.stdout]);
      return runs[1];
    };
    return { compare, write, path, node };
  }

  it('runs ES modules without tsx once it is warm, and notices every change', async () => {
    const { compare, write, path, node } = comparing(MODULES);
    const first = await compare();
    expect(first.stdout).to.include("3 4 [ 'field' ]").and.include('main.ts:6:');
    expect(first.stderr).to.equal('false\n');
    write('base.json', '{ "compilerOptions": { "useDefineForClassFields": false } }');
    write('b.ts', "export const b = 'from TypeScript';");
    expect((await compare()).stdout).to.include('from TypeScript 3 4 []');
    write('c.ts', 'export const c: number = 5;');
    rmSync(path('b.ts'));
    expect((await node(QUICK, 'main.ts')).stdout).to.include('from JavaScript 5 4');
  });

  it('keeps nothing that it compiled after the tsconfig.json had changed', async () => {
    const { write, node } = comparing({
      'tsconfig.json': '{}',
      'edits.js': `import { writeFileSync } from 'node:fs';
        writeFileSync('tsconfig.json', '{ "compilerOptions": { "useDefineForClassFields": false } }');
        await eval('imp' + 'ort("./fields.ts")');`,
      'fields.ts': 'console.log(Object.keys(new (class { field?: number })()));',
    });
    expect((await node(QUICK, 'edits.js')).stdout).to.equal('[]\n');
    write('tsconfig.json', '{}');
    expect((await node(QUICK, 'fields.ts')).stdout).to.equal("[ 'field' ]\n");
  });

  it('uses no entry that is cut short, and no folder that others can write to', async () => {
    const { path, node } = comparing({
      'main.ts': "console.log('mine' as string);",
      'opens.js': `import { chmodSync } from 'node:fs';
        chmodSync(process.env.TMPDIR + '/tsmpi-compiled-' + process.geteuid(), 0o777);
        await eval('imp' + 'ort("./main.ts")');`,
    });
    const folder = path(`tmp/tsmpi-compiled-${process.geteuid()}`);
    const printsAfter = async (change) => {
      const [entry] = readdirSync(folder).map((name) => `${folder}/${name}`);
      const text = readFileSync(entry, 'utf8');
      const at = text.lastIndexOf('"mine"');
      writeFileSync(entry, change(text.slice(0, at), text.slice(at)));
      return (await node(QUICK, 'main.ts')).stdout;
    };
    await node(QUICK, 'main.ts');
    expect(await printsAfter((head) => head)).to.equal('mine\n');
    expect(await printsAfter((head, rest) => head + rest.replace('mine', 'kept'))).to.equal('kept\n');
    // First while a program runs, then from the start.
    expect((await node(QUICK, 'opens.js')).stdout).to.equal('mine\n');
    expect((await node(QUICK, 'main.ts')).stdout).to.equal('mine\n');
  });

  it('leaves CommonJS, JSON, aliases, folders, errors and Workers to tsx', async () => {
    const { compare } = comparing(OTHERS);
    expect((await compare()).stdout).to.include('1 { json: 2 } 3 4 x=1');
    expect((await compare('old/main.ts')).stdout).to.match(/^1 function/);
  });
});
