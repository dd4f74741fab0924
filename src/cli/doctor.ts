// `tsmpi doctor`: shows whether this machine can run tsmpi jobs, and how to cure what it cannot.
import { parseArgs } from 'node:util';
import { libraryName } from '../library/launcher.ts';
import { examine, type Report } from './doctor-report.ts';

/** The command's line in `tsmpi --help`. */
export const summary = 'Check the MPI libraries, builds and launchers of this machine';

const HELP = `Usage: tsmpi doctor [options]

Lists the MPI libraries, builds and launchers that tsmpi sees, and the ways around each library's faults.
Runs a job of 2 ranks on each build, and gives the cure for each problem.
Exits with 1 if it finds an error; warnings leave the status 0.

Options:
  --json      Print the report as JSON
  --no-run    Start no job, as a login node may require
  -h, --help  Show this help
`;

function table(title: string, rows: string[][]): string {
  const width = (column: number) => Math.max(...rows.map((row) => row[column].length));
  const lines = rows.map((row) => row.map((cell, column) => cell.padEnd(width(column))).join('  '));
  return [title, ...(lines.length > 0 ? lines : ['none']).map((line) => `  ${line.trimEnd()}`)].join('\n');
}

function inForceTables({ name, inForce }: Report['builds'][number]): string[] {
  if (!inForce) return [];
  const source = (setBy: string) =>
    ({ tsmpi: 'set by tsmpi', environment: 'from the environment' })[setBy] ?? `from ${setBy}`;
  return [
    table(
      `Ways around faults of the library, in "${name}"`,
      inForce.workarounds.map(({ name, way }) => [name, way]),
    ),
    table(
      `Their variables, in "${name}"`,
      inForce.variables.map(({ name, value, setBy }) => [`${name}=${value}`, source(setBy)]),
    ),
  ];
}

function render({ node, mpis, builds, launchers, problems }: Report): string {
  const names = (list: string[]) => (list.length > 0 ? `build: ${list.join(', ')}` : 'no build');
  const indent = (text: string) => text.replaceAll('\n', '\n        ');
  const sections = [
    `Node ${node}`,
    table(
      'MPI libraries',
      mpis.map((mpi) => [libraryName(mpi), Object.values(mpi.foundWith)[0], names(mpi.builds)]),
    ),
    table(
      'Builds',
      builds.map((build) => [
        build.name + (build.isDefault ? ' (default)' : ''),
        libraryName(build),
        build.launcher ?? 'no launcher',
        `2-rank check ${build.check}`,
        build.prebuiltFor ? `prebuilt, for ${build.prebuiltFor}` : '',
      ]),
    ),
    ...builds.flatMap(inForceTables),
    table(
      'Launchers',
      launchers.map(({ path, family, version, builds }) => [
        path,
        libraryName({ family: family ?? 'unknown', version: version ?? '' }),
        names(builds),
      ]),
    ),
    ...problems.map(({ severity, message, cure }) => `${severity}: ${indent(message)}\n  cure: ${indent(cure)}`),
  ];
  return [...sections, ...(problems.length === 0 ? ['No problems found.'] : [])].join('\n\n');
}

/** Runs the command and returns its exit code. */
export async function run(args: string[]): Promise<number> {
  let options;
  try {
    const flag = { type: 'boolean' } as const;
    options = parseArgs({ args, options: { json: flag, 'no-run': flag, help: { ...flag, short: 'h' } } }).values;
  } catch (error) {
    console.error(`tsmpi doctor: ${(error as Error).message}\nSee "tsmpi doctor --help".`);
    return 2;
  }
  if (options.help) {
    process.stdout.write(HELP);
    return 0;
  }
  const report = await examine(!options['no-run']);
  console.log(options.json ? JSON.stringify(report, undefined, 2) : render(report));
  return report.ok ? 0 : 1;
}
