// Adds or refreshes one of the builds that stand side by side.
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { type Build, buildsRoot, listBuilds, RECORD_FORMAT } from '../library/builds.ts';
import { libraryName } from '../library/launcher.ts';
import { SetupError } from '../library/setup-error.ts';
import { compile, type CompileOptions } from './compile.ts';
import { cCompiler, type Mpi } from './find-mpi.ts';
import { withLock } from './lock.ts';
import { ask } from './programs.ts';

/** What `tsmpi build` can be told. */
export interface BuildOptions extends CompileOptions {
  name?: string;
  /** Makes it the default build. The first build becomes that anyway. */
  makeDefault?: boolean;
  report(line: string): void;
}

/** Builds the addon for `mpi`. If that fails, an earlier build of the same name stays as it was. */
export async function addBuild(mpi: Mpi, options: BuildOptions): Promise<Build> {
  mkdirSync(buildsRoot, { recursive: true });
  const onWait = () => options.report('Waiting for another "tsmpi build" to finish');
  return withLock(join(buildsRoot, '.lock'), onWait, async () => {
    const builds = listBuilds();
    const name = options.name ?? nameFor(mpi, builds, options.sanitize);
    const directory = join(buildsRoot, name);
    const preload = options.sanitize ? sanitizerLibraries() : undefined;
    options.report(`Building for ${libraryName(mpi)} (${Object.values(mpi.foundWith)[0]})`);
    const addon = await compile(mpi, join(directory, 'cmake'), options);
    replaceFile(join(directory, 'build', 'Release', 'tsmpi.node'), readFileSync(addon));

    const rivals = builds.filter((build) => build.isDefault && build.name !== name);
    const isDefault = !preload && (options.makeDefault || rivals.length === 0);
    const { family, version, launcher, foundWith, header } = mpi;
    const build = { name, family, version, launcher, directory, foundWith, header, isDefault, preload };
    writeRecord(build);
    if (isDefault) for (const rival of rivals) writeRecord({ ...rival, isDefault: false });
    return build;
  });
}

/** The family's name, with the version added if another installation that still exists has taken it. */
export function nameFor(mpi: Mpi, builds: readonly Build[], sanitize = false): string {
  const own = builds.find((build) => build.header === mpi.header && Boolean(build.preload) === sanitize);
  const versioned = `${mpi.family}-${mpi.version.toLowerCase().replace(/[^a-z0-9.]/g, '_') || 0}`;
  for (let attempt = 0; ; attempt++) {
    const name = ([mpi.family, versioned][attempt] ?? `${versioned}-${attempt}`) + (sanitize ? '-asan' : '');
    const holder = builds.find((build) => build.name === name);
    if (holder?.header === mpi.header) return name;
    if (!holder || !existsSync(holder.header)) return own?.name ?? name;
  }
}

// Node is not built with the sanitizer, whose runtime must be the first library in the process. The C++ library
// must be there from the start too, or the runtime cannot intercept a throw.
function sanitizerLibraries(): string {
  const locate = (file: string) =>
    ask([...cCompiler(process.env), `-print-file-name=${file}`], process.env).output.trim();
  const paths = ['libasan.so', 'libstdc++.so'].map(locate);
  if (paths.every(isAbsolute)) return paths.join(':');
  throw new SetupError('ERR_TSMPI_BUILD_FAILED', '--sanitize needs GCC and its libasan.so, which was not found.');
}

function writeRecord(build: Build): void {
  const record = { format: RECORD_FORMAT, ...build, directory: undefined };
  replaceFile(join(build.directory, 'build.json'), Buffer.from(`${JSON.stringify(record, undefined, 2)}\n`));
}

// By renaming, so that a running job keeps its addon and a starting one never sees half a file.
function replaceFile(path: string, content: Buffer): void {
  if (existsSync(path) && readFileSync(path).equals(content)) return;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.new`, content, { mode: path.endsWith('.node') ? 0o777 : 0o666 });
  renameSync(`${path}.new`, path);
}
