// Gives tests the Node versions that tsmpi supports. They come from npm, once, and stay in .cache/.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { registrySettings } from './local-env.js';

const MAJORS = [20, 22, 24, 26];
const cache = fileURLToPath(new URL('../.cache', import.meta.url));

/**
 * One Node binary for each supported major version. The running Node stands for its own.
 * @returns {{ major: number, path: string }[]}
 */
export function nodeBinaries() {
  const running = Number.parseInt(process.versions.node);
  return MAJORS.map((major) => ({ major, path: major === running ? process.execPath : fetchNode(major) }));
}

function fetchNode(major) {
  const name = `node-${process.platform === 'darwin' && process.arch === 'arm64' ? 'bin-' : ''}${process.platform}-${process.arch}`;
  const folder = join(cache, `node-${major}`);
  const path = join(folder, 'bin', 'node');
  if (existsSync(path)) return path;
  mkdirSync(cache, { recursive: true });
  // Installed aside and then renamed, so that an interrupted download is never taken for a binary.
  const staging = mkdtempSync(`${folder}-`);
  try {
    const options = ['--prefix', staging, '--no-save', '--ignore-scripts', '--no-audit', '--no-fund'];
    execFileSync('npm', ['install', ...options, `${name}@${major}`], {
      env: { ...process.env, ...registrySettings() },
      stdio: ['ignore', 'ignore', 'inherit'],
    });
    if (!existsSync(path)) renameSync(join(staging, 'node_modules', name), folder);
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
  return path;
}
