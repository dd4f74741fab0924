// Bundles the package, so that a rank opens a handful of files rather than one per module.
import { existsSync } from 'node:fs';
import { defineConfig } from 'rolldown';

const entries = {
  index: 'src/index.ts',
  pool: 'src/pool/index.ts',
  testing: 'src/testing/index.ts',
  cli: 'src/cli/main.ts',
  check: 'src/diagnose/check/index.ts',
  trace: 'src/diagnose/trace/index.ts',
};

export default defineConfig({
  input: Object.fromEntries(Object.entries(entries).filter(([, file]) => existsSync(file))),
  platform: 'node',
  external: /^[^./]/,
  transform: { target: 'node20.19' },
  output: { dir: 'dist', format: 'esm', chunkFileNames: '[name]-[hash].js', comments: false, cleanDir: true },
});
