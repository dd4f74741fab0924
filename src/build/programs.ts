// Finds the machine's programs and asks them questions.
import { spawnSync } from 'node:child_process';
import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { splitWords } from './flags.ts';

/** The absolute path of the program that a shell would run for `name`. Links stay: wrappers go by their name. */
export function findProgram(name: string, env: NodeJS.ProcessEnv): string | undefined {
  const folders = name.includes('/') ? ['.'] : (env.PATH ?? '').split(delimiter).filter(Boolean);
  return folders.map((folder) => resolve(folder, name)).find(isProgram);
}

/** Reads a variable that holds a program and perhaps its flags. Undefined if there is no such program. */
export function findCommand(text: string, env: NodeJS.ProcessEnv): string[] | undefined {
  const whole = findProgram(text, env);
  if (whole) return [whole];
  try {
    const [name, ...flags] = splitWords(text);
    const program = name && findProgram(name, env);
    return program ? [program, ...flags] : undefined;
  } catch {
    return undefined; // A quote is left open.
  }
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Runs a short command. `output` is what it printed, and `complaint` says why it failed. */
export function ask(
  [program, ...args]: readonly string[],
  env: NodeJS.ProcessEnv,
  input = '',
): { ok: boolean; output: string; complaint: string } {
  const result = spawnSync(program, args, { env, input, encoding: 'utf8', timeout: 60_000, maxBuffer: 2 ** 26 });
  const complaint = result.stderr?.trim() || result.error?.message || `exit status ${result.status ?? result.signal}`;
  return { ok: result.status === 0, output: result.stdout ?? '', complaint };
}
