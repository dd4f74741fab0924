// Bundles the package, so that a rank opens a handful of files rather than one per module.
import { chmodSync, readdirSync, rmSync } from 'node:fs';
import { defineConfig } from 'rolldown';

const entries = {
  index: 'src/index.ts',
  pool: 'src/pool/index.ts',
  session: 'src/session/index.ts',
  sync: 'src/sync/index.ts',
  'on-demand': 'src/comm/on-demand/index.ts',
  'pool-child': 'src/pool/child/main.ts',
  testing: 'src/testing/index.ts',
  cli: 'src/cli/main.ts',
  'quick-tsx': 'src/testing/quick-tsx/index.ts',
  'quick-tsx-thread': 'src/testing/quick-tsx/thread.ts',
  reaper: 'src/testing/reaper.ts',
  'doctor-library': 'src/cli/doctor-library.ts',
  'doctor-rank': 'src/cli/doctor-rank.ts',
  interop: 'src/interop/index.ts',
  'interop-header': 'src/interop/header.ts',
  npy: 'src/file/npy/chunk.ts',
  check: 'src/diagnose/check/index.ts',
  trace: 'src/diagnose/trace/index.ts',
  watchdog: 'src/diagnose/watchdog/index.ts',
};

// Emptying dist/ instead would remove the declarations too.
const tidy = {
  name: 'tidy',
  writeBundle({ dir }, bundle) {
    for (const file of readdirSync(dir)) if (file.endsWith('.js') && !(file in bundle)) rmSync(`${dir}/${file}`);
    chmodSync(`${dir}/cli.js`, 0o755);
  },
};

// An `import` of one of Node's modules evaluates all of its lazy exports, which for node:fs loads streams and
// promises too. Every rank would pay for that at start-up.
const lazyBuiltins = {
  name: 'lazy-builtins',
  renderChunk: (code) =>
    code.replace(
      /^import (\{[^}]*\}) from ("node:[\w/]+");$/gm,
      (_, names, module) => `const ${names.replaceAll(' as ', ': ')} = process.getBuiltinModule(${module});`,
    ),
};

// One character past ASCII makes Node decode the whole file to two bytes for each. They occur only in strings.
const asciiOnly = {
  name: 'ascii-only',
  renderChunk: (code) =>
    code.replace(/[\x80-\uffff]/g, (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`),
};

// V8 folds a module's own constants into optimized code, but not those that it exports or imports. So everything on the
// way to MPI is one chunk, apart from what the command line needs without a build.
const groups = [
  {
    name: 'builds',
    test: /src\/library\/(builds|prebuilt|launcher|connection|setup-error)\.ts$|src\/faults\/(table|in-force|library|parameter-files)\.ts$/,
    priority: 1,
  },
  {
    name: 'core',
    test: /src\/(native|library|faults|data|request|comm|window|file|environment)\/(?!.*node_modules|on-demand\/|npy\/(?!index|block))|diagnose\/(span|index)|src\/index/,
  },
];

// For the same reason, the core exports copies of its bindings. None of them changes after the chunk has run.
const exportCopies = {
  name: 'export-copies',
  renderChunk: (code, { name }) =>
    name !== 'core'
      ? null
      : code.replace(/^export \{ (.*) \};$/m, (_, list) => {
          const bindings = list.split(', ').map((binding) => binding.split(' as '));
          const copies = bindings.map(([local]) => `${local}$copy = ${local}`);
          const exported = bindings.map(([local, alias = local]) => `${local}$copy as ${alias}`);
          return `const ${copies.join(', ')};\nexport { ${exported.join(', ')} };`;
        }),
};

export default defineConfig({
  input: entries,
  platform: 'node',
  plugins: [lazyBuiltins, asciiOnly, exportCopies, tidy],
  external: /^[^./]/,
  transform: { target: 'node20.19' },
  output: {
    dir: 'dist',
    format: 'esm',
    chunkFileNames: '[name]-[hash].js',
    comments: false,
    codeSplitting: { groups },
  },
});
