// Finds what the user or the site has chosen for Open MPI and UCX in their files. A variable would override it.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** A value that somebody has chosen. */
export interface Choice {
  readonly value: string;
  /** The file that holds it, if no variable does. */
  readonly file?: string;
  /** Whether that file holds the site's defaults. */
  readonly bySite?: boolean;
}

/** Finds the choice for a setting, by the name of its variable. */
export type Choices = (variable: string) => Choice | undefined;

// "name = value", and "--mca name value" as in a file for --tune.
const ASSIGNMENT = /^\s*(\w+)[ \t]*=[ \t]*(.*?)\s*$|-mca\s+(\w+)\s+(\S+)/gm;

function read(file: string, prefix: string, bySite = false): [string, Choice][] {
  let text = '';
  try {
    // Most of these files are absent, and an error costs more than a look.
    if (existsSync(file)) text = readFileSync(file, 'utf8').replace(/#.*/g, '');
  } catch {
    // The library cannot read it either.
  }
  return [...text.matchAll(ASSIGNMENT)].map((match) => [
    prefix + (match[1] ?? match[3]),
    { value: (match[2] ?? match[4]).replace(/^(["'])(.*)\1$/, '$2'), file, bySite },
  ]);
}

const listed = (list: string | undefined) => list?.split(/[,:]/).filter(Boolean) ?? [];

// Open MPI tells where its files are only once it has started, so this goes by where it is installed.
function siteFolder(env: NodeJS.ProcessEnv, library: string): string {
  if (env.OPAL_SYSCONFDIR) return env.OPAL_SYSCONFDIR;
  const packaged = /^(\/usr)?\/lib/.test(library) ? ['/etc/openmpi', `/etc/openmpi-${machine()}`] : [];
  const folders = [join(env.OPAL_PREFIX ?? dirname(dirname(library)), 'etc'), ...packaged];
  return folders.find((folder) => existsSync(join(folder, 'openmpi-mca-params.conf'))) ?? folders[0];
}

const machine = () => ({ x64: 'x86_64', arm64: 'aarch64', ppc64: 'ppc64le' })[process.arch as string];

// In both lists, a later entry wins.
function openMpiFiles(env: NodeJS.ProcessEnv, library: string): [string, Choice][] {
  const site = siteFolder(env, library);
  const mca = (file: string, bySite?: boolean) => read(file, 'OMPI_MCA_', bySite);
  const own = env.OMPI_MCA_mca_base_param_files ?? env.OMPI_MCA_mca_param_files;
  const tuned = [env.OMPI_MCA_mca_base_envar_file_prefix, env.OMPI_MCA_mca_base_param_file_prefix].flatMap(listed);
  const user = [...tuned, ...(own === undefined ? [`${env.HOME}/.openmpi/mca-params.conf`] : listed(own))];
  return [
    ...(own === undefined ? mca(join(site, 'openmpi-mca-params.conf'), true) : []),
    ...user.reverse().flatMap((file) => mca(file)),
    ...mca(join(site, 'openmpi-mca-params-override.conf')),
  ];
}

function ucxFiles(env: NodeJS.ProcessEnv): [string, Choice][] {
  // UCX looks beside its own library, which is not loaded yet. A module puts that on the path.
  const installed = listed(env.LD_LIBRARY_PATH)
    .filter((folder) => /ucx/i.test(folder))
    .flatMap((folder) => [join(folder, '../etc'), join(folder, '../etc/ucx')]);
  const folders = ['/etc/ucx', ...installed, env.HOME, env.UCX_CONFIG_DIR, '.'];
  return folders.flatMap((folder) => (folder ? read(join(folder, 'ucx.conf'), '') : []));
}

/** `library` is the path of libmpi, once that is loaded. The files are read when first needed. */
export function choicesIn(env: NodeJS.ProcessEnv, library = ''): Choices {
  let openMpi: Map<string, Choice> | undefined;
  let ucx: Map<string, Choice> | undefined;
  return (variable) => {
    const value = env[variable];
    if (value !== undefined) return { value };
    if (variable.startsWith('UCX_')) return (ucx ??= new Map(ucxFiles(env))).get(variable);
    if (variable.startsWith('OMPI_MCA_')) return (openMpi ??= new Map(openMpiFiles(env, library))).get(variable);
    return undefined;
  };
}
