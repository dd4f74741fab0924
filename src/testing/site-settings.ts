// Finds out what the user or the site has already told a launcher, so that tsmpi's flags add to that.
import { dirname, join } from 'node:path';
import { ask } from '../build/programs.ts';
import { choicesIn } from '../faults/parameter-files.ts';
import { slurmPlugin } from '../library/launcher.ts';
import type { Site } from './launchers.ts';

/** Open MPI refuses `-x` once its parameter mca_base_env_list is set, so the names then join that list. */
export function exportThroughOpenMpi(names: string[], site: Site): string[] {
  const { env, flags } = site;
  const flagValueAt = (name: string) =>
    flags.findIndex((_, at) => flags[at - 1] === name && /mca$/.test(flags[at - 2]));
  const chosen = choicesIn(env, join(site.program, '../../lib/libmpi.so'));
  const parameter = (name: string) => flags[flagValueAt(name)] ?? chosen(`OMPI_MCA_${name}`)?.value;
  const list = parameter('mca_base_env_list');
  if (list === undefined) return names.flatMap((name) => ['-x', name]);

  const delimiter = parameter('mca_base_env_list_delimiter') ?? ';';
  const entries = list.split(delimiter).filter(Boolean);
  const listed = entries.map((entry) => entry.split('=')[0]);
  const longer = [...entries, ...names.filter((name) => !listed.includes(name))].join(delimiter);
  const at = flagValueAt('mca_base_env_list');
  if (at >= 0) flags[at] = longer;
  else env.OMPI_MCA_mca_base_env_list = longer;
  return [];
}

/** `srun` passes on every variable, unless the job was submitted with a narrower `--export`. */
export function exportThroughSlurm(names: string[], { env, flags }: Site): string[] {
  const list = env.SRUN_EXPORT_ENV ?? env.SLURM_EXPORT_ENV;
  if (!list || /(^|,)ALL(,|$)/i.test(list) || flags.some((flag) => /^--export(=|$)/.test(flag))) return [];
  return [`--export=${[...(/^NONE$/i.test(list) ? [] : [list]), ...names].join()}`];
}

/** Chooses the plugin that the library speaks, unless the user or the site has chosen one. */
export function slurmPluginFlags({ program, library, flags, env }: Site): string[] {
  if (env.SLURM_MPI_TYPE || library === 'cray' || flags.some((flag) => /^--mpi(=|$)/.test(flag))) return [];
  const { output } = ask([join(dirname(program), 'scontrol'), 'show', 'config'], env);
  return /^MpiDefault\s*=\s*(?!none\b)\w/m.test(output) ? [] : [`--mpi=${slurmPlugin(library)}`];
}
