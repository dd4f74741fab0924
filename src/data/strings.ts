// Strings and hints on their way to and from C.
import { type InfoEntries, library } from '../native/addon.ts';
import { rangeError, show, typeError, wrongType } from '../native/errors.ts';
import { classOf } from './options.ts';

/** Hints for MPI, in place of an MPI_Info object. Numbers and booleans are passed as text. MPI-3.1 §9. */
export type Info = Readonly<Record<string, string | number | boolean>>;

/** A string that C will see whole: UTF-8 of at most `limit` bytes, with no NUL. */
export function cString(call: string, name: string, value: unknown, limit: number): string {
  if (typeof value !== 'string') throw wrongType(call, name, 'a string', value);
  if (value.includes('\0') || !value.isWellFormed()) {
    const flaw = value.includes('\0') ? 'a NUL character' : 'a lone surrogate';
    throw typeError(call, `"${name}" must not contain ${flaw}, but got ${show(value)}`, 'ERR_INVALID_ARG_VALUE');
  }
  const bytes = Buffer.byteLength(value);
  if (bytes > limit) throw rangeError(call, `"${name}" has ${bytes} bytes as UTF-8, but this MPI allows ${limit}`);
  return value;
}

export function infoEntries(call: string, info: unknown): InfoEntries {
  if (info === undefined) return [];
  if (typeof info !== 'object' || info === null || Symbol.iterator in info || classOf(info) !== undefined) {
    throw wrongType(call, 'info', 'a plain object', info);
  }
  return Object.entries(info).flatMap(([key, value]) => {
    const text: unknown = typeof value === 'number' || typeof value === 'boolean' ? String(value) : value;
    if (key === '' || text === '')
      throw rangeError(call, `"info" cannot have an empty key or value (key ${show(key)})`);
    return [
      cString(call, 'info key', key, library.maxInfoKey),
      cString(call, `info.${key}`, text, library.maxInfoValue),
    ];
  });
}

export function infoObject(entries: InfoEntries): Record<string, string> {
  return Object.fromEntries(entries.flatMap((key, i) => (i % 2 === 0 ? [[key, entries[i + 1]]] : [])));
}
