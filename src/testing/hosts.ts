// Reads lists of hosts, and places ranks on them. Left to themselves, the launchers disagree on both.
import { invalid, refusal } from './errors.ts';

/** A host, and how many ranks it takes, if that was given. */
export interface Host {
  name: string;
  slots?: number;
  /** The other words on its line of a host file, such as `port=22`. */
  settings?: readonly string[];
}

// A name cannot start with a dash, which ssh would read as an option.
const HOST = /^((?:\w[\w.-]*@)?\w[\w.-]*)(?:(?::|\s+(?:slots|cpu|count)\s*=\s*)([1-9]\d{0,8}))?$/i;

function parseHost(what: string, text: unknown): Host {
  const match = typeof text === 'string' && HOST.exec(text.trim());
  if (!match) throw invalid(what, text, 'a host such as "node1", "node1:4" or "node1 slots=4"');
  return { name: match[1], slots: match[2] ? Number(match[2]) : undefined };
}

/** Gives each host one entry. Schedulers name a host once for each of its slots. */
export function mergeRepeats(hosts: readonly Host[]): Host[] {
  const merged = new Map<string, Host>();
  for (const host of hosts) {
    const earlier = merged.get(host.name);
    merged.set(host.name, earlier ? { ...earlier, slots: (earlier.slots ?? 1) + (host.slots ?? 1) } : host);
  }
  return [...merged.values()];
}

/** Reads entries of the form `name` or `name:slots`. `what` names the list in errors. */
export function parseHosts(what: string, entries: unknown): Host[] {
  if (!Array.isArray(entries) || entries.length === 0) throw invalid(what, entries, 'a list of at least one host');
  return mergeRepeats(Array.from(entries, (entry, index) => parseHost(`${what}: entry ${index + 1}`, entry)));
}

/** The number of ranks that fills the hosts. */
export function totalSlots(hosts: readonly Host[]): number {
  return hosts.reduce((sum, host) => sum + (host.slots ?? 1), 0);
}

/** Gives each host a run of consecutive ranks: as many as its slots, or an even share when no slots are given. */
export function placeRanks(hosts: readonly Host[], ranks: number): Host[] {
  const even = hosts.every((host) => host.slots === undefined);
  if (!even && ranks > totalSlots(hosts)) {
    const message = `${ranks} ranks do not fit the ${totalSlots(hosts)} slots of the hosts given`;
    throw refusal('ERR_OUT_OF_RANGE', message, RangeError);
  }
  let left = ranks;
  return hosts.flatMap((host, index) => {
    const slots = even ? Math.ceil(left / (hosts.length - index)) : Math.min(left, host.slots ?? 1);
    left -= slots;
    return slots > 0 ? { name: host.name, slots } : [];
  });
}
