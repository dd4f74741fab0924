// Empty projects outside the checkout, and the sources from which they install tsmpi.
import { copyFileSync, cpSync, existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { registrySettings } from '../../../ci/local-env.js';
import { root, run } from '../../jobs/setup/command.js';

// npm's own variables would tie a nested npm to the checkout. Its settings for the registry stay.
const inherited = Object.keys(process.env).filter((name) =>
  /^(npm_(?!config_)|npm_config_local_prefix|TSMPI_)/.test(name),
);
const clean = Object.fromEntries(inherited.map((name) => [name, undefined]));

/** Runs a command in `cwd`, as a user's shell would. */
export function attempt(cwd, command, env) {
  const quiet = { npm_config_audit: 'false', npm_config_fund: 'false', npm_config_prefer_offline: 'true' };
  // These builds need only work, and compile faster unoptimized.
  return run(command, {
    cwd,
    env: { ...clean, ...registrySettings(), ...quiet, CXXFLAGS: '-O0', ...env },
    timeout: 900_000,
  });
}

/** Like `attempt`, but the command must succeed. Returns its output. */
export function succeed(cwd, command, env) {
  const { status, output } = attempt(cwd, command, env);
  expect(status, `${command.join(' ')}\n${output}`).to.equal(0);
  return output;
}

/** Makes a git repository of the checkout's files, and packs that: packing here would bundle under other tests. */
export function publish(folder) {
  const repository = join(folder, 'repository');
  const files = run(['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard'], { cwd: root }).stdout;
  for (const file of files.split('\0').filter((file) => file && existsSync(join(root, file)))) {
    cpSync(join(root, file), join(repository, file));
  }
  const git = ['git', '-c', 'user.name=test', '-c', 'user.email=test@example.invalid', '-c', 'commit.gpgsign=false'];
  for (const args of ['init -q', 'add -A', 'commit -qm test']) succeed(repository, [...git, ...args.split(' ')]);
  symlinkSync(join(root, 'node_modules'), join(repository, 'node_modules'));
  const said = succeed(repository, ['npm', 'pack', '--pack-destination', folder]);
  const tarball = readdirSync(folder).find((name) => name.endsWith('.tgz'));
  return { tarball: join(folder, tarball), gitUrl: `git+file://${repository}`, said };
}

/** An empty project, but for the ring in each of its forms. */
export function emptyProject(folder, name) {
  const project = join(folder, name);
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "name": "app", "private": true }\n');
  for (const file of ['ring.mjs', 'ring.cjs', 'typed-ring.mts']) {
    copyFileSync(new URL(`programs/${file}`, import.meta.url), join(project, file));
  }
  return project;
}

/** Runs `command` on 3 ranks, and checks that the numbers went round. */
export function expectRing(project, launcher, command) {
  const lines = succeed(project, [launcher, '-n', '3', ...command]).match(/rank \d got \d/g);
  expect(lines?.sort()).to.deep.equal(['rank 0 got 2', 'rank 1 got 0', 'rank 2 got 1']);
}
