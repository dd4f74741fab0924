// Reads a host file just far enough to hand it to any launcher. What a line means is the launcher's business.
import { readFileSync, realpathSync, statSync } from 'node:fs';
import { decodeText } from './decode.ts';
import { invalid, refusal } from './errors.ts';
import { mergeRepeats, type Host } from './hosts.ts';

/** A host file of the user's. */
export interface HostFile {
  /** Where a launcher can read it as it is. Undefined for a pipe, or a file with a byte-order mark or CRLF. */
  path: string | undefined;
  /** Its lines, without comments and blanks. */
  lines: string[];
  hosts: Host[];
}

// A name cannot start with a dash, which ssh would read as an option. The rarer signs are for Slurm's ranges, Open MPI's
// exclusions and relative names, and IPv6.
const NAME = /^(?:([\w^][\w.@,[\]-]*)(?:[:*]([1-9]\d{0,8}))?|((?:[\da-f]*:){2,}[\w.%]+|\+[ne][\d:]*))$/i;
const SLOTS = /^(?:slots|cpu|count)=(.*)/;
const MAX_SLOTS = /^(?:(?:slots|cpu|count)[-_]max|max[-_](?:slots|cpu|count))=(\d+)$/;

function parseLine(what: string, line: string): Host {
  const [first, ...words] = line.replace(/([\w-]+)\s*=\s*/g, (_, key) => `${key.toLowerCase()}=`).split(/\s+/);
  const [, plain, count, address] = NAME.exec(first) ?? [];
  const slots = words.map((word) => SLOTS.exec(word)?.[1]).find((value) => value !== undefined) ?? count;
  if (!(plain ?? address) || !/^\d{1,9}$/.test(slots ?? '0') || words.some((word) => !word.includes('='))) {
    throw invalid(what, line, 'a host such as "node1", "node1:4" or "node1 slots=4"');
  }
  const settings = words.filter((word) => !SLOTS.test(word));
  return { name: plain ?? address, slots: slots === undefined ? undefined : Number(slots), settings };
}

/** Reads a file with a host a line, and comments after `#`. */
export function readHostFile(path: string): HostFile {
  let bytes;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw invalid('--hostfile', path, `a file that can be read (${(error as NodeJS.ErrnoException).code})`);
  }
  const text = decodeText(bytes);
  const lines = text.split(/\r\n?|\n/).map((line) => line.replace(/(#|\/\/).*/, '').trim());
  const hosts = lines.flatMap((line, index) => (line ? parseLine(`${path}, line ${index + 1},`, line) : []));
  if (hosts.length === 0) throw refusal('ERR_INVALID_ARG_VALUE', `${path} names no host`);
  const plain = /^[\n\t -~]*$/.test(bytes.toString('latin1')) && !text.includes('//');
  const real = plain && statSync(path, { bigint: true }).isFile() ? realpathSync(path) : undefined;
  // Open MPI takes a comma in the path for a list of files.
  return { path: real?.includes(',') ? undefined : real, lines: lines.filter(Boolean), hosts };
}

/** The hosts for a launcher that knows no max_slots, which Open MPI takes for the slots when there are no others. */
export function withPlainSlots(hosts: readonly Host[]): Host[] {
  return hosts.flatMap(({ name, slots, settings = [] }) => {
    const limit = settings.map((word) => MAX_SLOTS.exec(word)?.[1]).find(Boolean);
    const host = { name, slots: slots ?? (limit ? Number(limit) : undefined) };
    return host.slots === 0 ? [] : { ...host, settings: settings.filter((word) => !MAX_SLOTS.test(word)) };
  });
}

function spell(hosts: readonly Host[], beforeSlots: string): string[] {
  return hosts.map(({ name, slots, settings = [] }) =>
    [slots === undefined ? name : `${name}${beforeSlots}${slots}`, ...settings].join(' '),
  );
}

/** `a slots=4`. Open MPI refuses a host that is named again once its slots are given. */
export function openMpiLines(hosts: readonly Host[]): string[] {
  const counted = new Set(hosts.filter(({ slots }) => slots !== undefined).map(({ name }) => name));
  const clashes = hosts.filter(({ name }) => counted.has(name)).length > counted.size;
  return spell(clashes ? mergeRepeats(hosts) : hosts, ' slots=');
}

/** `a:4`. */
export function hydraLines(hosts: readonly Host[]): string[] {
  return spell(withPlainSlots(hosts), ':');
}

/** `a*4`. */
export function slurmLines(hosts: readonly Host[]): string[] {
  hostPerLine(hosts);
  return spell(hosts, '*');
}

/** `a`, for a launcher that is told the slots by other means. */
export function hostPerLine(hosts: readonly Host[]): string[] {
  const odd = hosts.find(({ settings }) => settings?.length);
  if (odd) throw invalid(`a setting of the host ${odd.name}`, odd.settings![0], 'left out: this launcher takes none');
  return hosts.map(({ name }) => name);
}
