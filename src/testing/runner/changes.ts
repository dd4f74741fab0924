// Notices changed files for `--watch`. It polls, as a cluster's shared file system announces no change from another host.
import { statSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { globSync } from 'tinyglobby';
import type { Settings } from './settings.ts';

const SOURCES = '**/*.{js,mjs,cjs,jsx,ts,mts,cts,tsx}';
const POLL_MS = 250;
/** In a large tree, the pause between scans is this many times as long as a scan. */
const REST = 10;

function stamp(file: string): string {
  const stat = statSync(file, { throwIfNoEntry: false });
  return `${file} ${stat?.mtimeMs} ${stat?.size}`;
}

/** Calls `changed` whenever a watched file has changed, come or gone, and when the user types "rs", as in mocha. */
function onChange({ files, ignore }: NonNullable<Settings['watch']>, changed: () => void): void {
  const options = { ignore: ['**/node_modules', '**/.git', ...ignore], followSymbolicLinks: false };
  const scan = () =>
    globSync(files.length > 0 ? files : SOURCES, options)
      .sort()
      .map(stamp)
      .join('\n');
  let seen = scan();
  const poll = () => {
    const [before, started] = [seen, performance.now()];
    seen = scan();
    setTimeout(poll, Math.max(POLL_MS, REST * (performance.now() - started)));
    if (seen !== before) changed();
  };
  setTimeout(poll, POLL_MS);
  createInterface({ input: process.stdin }).on('line', (line) => line.trim() === 'rs' && changed());
}

/** Calls `run` now and after each change. A change ends a run that is under way, through its signal. */
export async function runOnChanges(
  watched: NonNullable<Settings['watch']>,
  run: (signal: AbortSignal) => Promise<unknown>,
): Promise<never> {
  let current: AbortController;
  onChange(watched, () => current.abort());
  for (;;) {
    const { signal } = (current = new AbortController());
    await run(signal);
    if (signal.aborted) continue;
    console.error('\ntsmpi test: waiting for changes');
    await new Promise((resolve) => signal.addEventListener('abort', resolve));
  }
}
