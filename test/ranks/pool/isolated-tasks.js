import { spawn } from 'node:child_process';
import { existsSync, renameSync, writeFileSync } from 'node:fs';

export const NOT_A_TASK = 1;
let calls = 0;

export const echo = (input) => input;
export const identify = (...given) => ({ pid: process.pid, calls: ++calls, given: given.length });

export function move(particles) {
  for (const particle of particles) particle.position[0] += particle.id;
  return particles;
}

export function raise(message) {
  throw Object.assign(new RangeError(message), { code: 'E_MINE' });
}

export function exit(status) {
  process.exit(status);
}

export function dieOnce(file) {
  if (existsSync(file)) return 'second time';
  writeFileSync(file, '');
  process.kill(process.pid, 'SIGKILL');
}

/** Starts a plain process, one that leaves the group and one that drops its variables too, then never returns. */
export function hang(file) {
  const ways = [{}, { detached: true }, { detached: true, env: { PATH: process.env.PATH } }];
  const pids = ways.map((way) => spawn('sleep', ['600'], { stdio: 'inherit', ...way }).pid);
  writeFileSync(`${file}.part`, JSON.stringify([process.pid, ...pids]));
  renameSync(`${file}.part`, file);
  for (;;);
}
