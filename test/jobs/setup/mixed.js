// Starts a job in which each rank runs another program.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build, run } from './command.js';

const quoted = (word) => `'${word.replaceAll("'", "'\\''")}'`;
const CROWDED = build.family === 'openmpi' ? ['--oversubscribe', '--bind-to', 'none'] : [];
const joined = (commands) => commands.flatMap((command) => [':', '-n', '1', ...command]).slice(1);

/** Debian 13's mpirun crashes on any launch of several programs, whatever they are. */
export function launchesSeveralPrograms() {
  return run([build.launcher, ...CROWDED, ...joined([['true'], ['true']])]).status === 0;
}

/** Where the launcher cannot do it, one script picks the programs by rank. */
export function mixedCommand(commands, folder, flags = []) {
  const start = [build.launcher, ...CROWDED, ...flags];
  if (launchesSeveralPrograms()) return [...start, ...joined(commands)];
  const choices = commands.map((command, rank) => `${rank}) exec ${command.map(quoted).join(' ')} ;;\n`);
  writeFileSync(join(folder, 'pick.sh'), `case $OMPI_COMM_WORLD_RANK in\n${choices.join('')}esac\n`);
  return [...start, '-n', String(commands.length), 'sh', join(folder, 'pick.sh')];
}
