// What Linux says of the hardware that this process is bound to.
import { readdirSync, readFileSync } from 'node:fs';
import type { HardwareResource } from './hardware.ts';

const read = (path: string): string => readFileSync(path, 'utf8').trim();

/** Of a list such as '0-3,8'. */
function cpusIn(list: string): number[] {
  return list.split(',').flatMap((range) => {
    const [first, last = first] = range.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, i) => first + i);
  });
}

/** The list of the CPUs that share a resource with `cpu`. */
function sharing(cpu: number, resource: HardwareResource): string | undefined {
  const folder = `/sys/devices/system/cpu/cpu${cpu}`;
  if (resource === 'hwthread') return String(cpu);
  if (resource === 'core') return read(`${folder}/topology/thread_siblings_list`);
  if (resource === 'socket') return read(`${folder}/topology/core_siblings_list`);
  if (resource === 'numa') {
    const node = readdirSync(folder).find((name) => /^node\d/.test(name));
    return node && read(`${folder}/${node}/cpulist`);
  }
  const caches = readdirSync(`${folder}/cache`).filter((name) => name.startsWith('index'));
  const cache = caches.find((name) => `l${read(`${folder}/cache/${name}/level`)}cache` === resource);
  return cache && read(`${folder}/cache/${cache}/shared_cpu_list`);
}

/** @internal The first CPU of the resource that this process is within. Undefined if it spans several, or is unknown. */
export function firstCpuOf(resource: HardwareResource): number | undefined {
  try {
    const allowed = cpusIn(/^Cpus_allowed_list:\s+(\S+)/m.exec(read('/proc/self/status'))![1]);
    const list = sharing(allowed[0], resource);
    const within = list ? cpusIn(list) : [];
    return allowed.every((cpu) => within.includes(cpu)) ? within[0] : undefined;
  } catch {
    // Another system, or a container without /sys.
    return undefined;
  }
}
