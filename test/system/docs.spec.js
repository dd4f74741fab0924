// The complete programs in the README and docs/ compile and run, and the links between the pages lead somewhere.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { expect } from 'chai';

const pages = ['README.md', ...readdirSync('docs').flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : []))];
// Inside the package, so that the programs can import it by name.
const scratch = resolve('.cache/docs-programs');

/** A block is complete if it imports tsmpi and starts it. A first line such as `// main.js` names its file. */
function programsOf(page) {
  const blocks = [...readFileSync(page, 'utf8').matchAll(/^```(ts|js)\n(.*?)^```/gms)];
  return blocks.flatMap(([, extension, code], i) => {
    if (!/^import .* from 'tsmpi';$/m.test(code) || !/\binit\(/.test(code)) return [];
    const name = basename(/^\/\/ (\S+\.[jt]s)\n/.exec(code)?.[1] ?? `block-${i + 1}.${extension}`);
    return { title: `${page}: ${name}`, file: join(scratch, basename(page, '.md'), name), code };
  });
}

const programs = pages.flatMap(programsOf);

function anchorsOf(page) {
  const headings = readFileSync(page, 'utf8').match(/(?<=^#+ ).*/gm);
  return headings.map((text) =>
    text
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

function node(args, options) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    encoding: 'utf8',
    timeout: 100_000,
    ...options,
  });
  expect(status, stdout + stderr).to.equal(0);
}

describe('the manual', function () {
  this.timeout(120_000);
  before(() => {
    rmSync(scratch, { recursive: true, force: true });
    for (const { file, code } of programs) {
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, code);
    }
  });
  after(() => rmSync(scratch, { recursive: true }));

  it('has programs that compile as strict TypeScript', () => {
    expect(programs.length).to.be.above(5);
    const config = {
      extends: resolve('tsconfig.examples.json'),
      compilerOptions: { rootDir: resolve('.') },
      include: ['.'],
    };
    writeFileSync(join(scratch, 'tsconfig.json'), JSON.stringify(config));
    node(['node_modules/typescript/bin/tsc', '-p', scratch]);
  });

  // A Worker's file runs through the program that starts it.
  for (const { title, file } of programs.filter(({ code }) => !code.includes('import { workerData }'))) {
    it(`${title} runs on 3 ranks`, () => {
      node([resolve('dist/cli.js'), file.includes('.spec.') ? 'test' : 'run', '-n', '3', file], { cwd: dirname(file) });
    });
  }

  it('has no broken link to a file or a heading', () => {
    const links = [...pages, 'CONTRIBUTING.md'].flatMap((page) =>
      [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].map(([, target, anchor]) => ({
        page,
        file: target ? join(dirname(page), target) : page,
        anchor,
      })),
    );
    expect(links.length).to.be.above(50);
    const leads = ({ file, anchor }) => existsSync(file) && (!anchor || anchorsOf(file).includes(anchor));
    expect(links.filter((link) => !leads(link))).to.eql([]);
  });
});
