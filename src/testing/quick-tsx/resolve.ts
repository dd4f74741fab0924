// The imports that can mean only one file, whichever of its rules tsx applies.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ENDINGS = ['.ts', '.tsx', '.jsx', '.js', '.json'];
/** The endings that an import may stand for, by its own. */
const STANDS_FOR: Record<string, string[]> = {
  '.js': ['.js', '.ts', '.tsx', '.jsx'],
  '.mjs': ['.mjs', '.mts'],
  '.ts': ['.ts'],
  '.mts': ['.mts'],
  '.tsx': ['.tsx'],
  '': ['', ...ENDINGS],
};

/** What to have Node resolve for the import of `name`, or undefined if only tsx can tell. */
export function onlyMeaningOf(name: string, parent: string | undefined, hasAliases: boolean): string | undefined {
  if (/[?#]|(^|\/)\.{0,2}$/.test(name) || !/^file:[^?#]*$/.test(parent ?? 'file:')) return undefined;
  if (!/^(\.\.?\/|file:\/\/)/.test(name)) {
    return /^[./]|:/.test(name) || (hasAliases && !parent?.includes('/node_modules/')) ? undefined : name;
  }
  const [ending] = /(\.[^./]*)?$/.exec(name)!;
  const stem = name.slice(0, name.length - ending.length);
  const statOf = (other: string) => statSync(new URL(other, parent), { throwIfNoEntry: false });
  try {
    const [only, ...others] = STANDS_FOR[ending]?.map((other) => stem + other).filter(statOf) ?? [];
    return only && others.length === 0 && statOf(only)!.isFile() ? only : undefined;
  } catch {
    return undefined;
  }
}

/** The format of a resolved file, or undefined if only tsx can tell. */
export function formatOf({ url, format }: { url: string; format?: string | null }): string | undefined {
  if (format) return format.replace('-typescript', '');
  if (!/^file:.*\.(m?ts|tsx)$/.test(url)) return undefined;
  if (url.endsWith('.mts')) return 'module';
  for (let folder = dirname(fileURLToPath(url)); !/(^\/|\/node_modules)$/.test(folder); folder = dirname(folder)) {
    const manifest = join(folder, 'package.json');
    try {
      if (existsSync(manifest)) return JSON.parse(readFileSync(manifest, 'utf8')).type;
    } catch {
      break;
    }
  }
  return undefined;
}
