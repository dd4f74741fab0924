// Keeps what tsx made of each module, with all that it was made from. tsx's own cache cannot be read without loading tsx.
import { lstatSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const KEPT_MS = 7 * 24 * 3600_000;
/** Ends an entry. A crash of the host can leave a file cut short, even one that was renamed into place. */
const END = '\0end';

/** Asked at each use: in a long job, a cleaner may remove the folder, and anyone may then make one of that name. */
function isPrivate(folder: string): boolean {
  const stat = lstatSync(folder);
  return stat.isDirectory() && stat.uid === process.geteuid!() && (stat.mode & 0o077) === 0;
}

/** Makes the folder, unless other users could replace it. */
function makeFolder(): string | undefined {
  const user = process.geteuid!();
  const folder = resolve(tmpdir(), `tsmpi-compiled-${user}`);
  try {
    const parent = statSync(tmpdir());
    const isShared = (parent.mode & 0o022) !== 0 && (parent.mode & 0o1000) === 0;
    if (isShared || ![0, user].includes(parent.uid)) return undefined;
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    return folder;
  } catch {
    return undefined;
  }
}

/** It only names a file, whose content is then compared in full. Loading node:crypto would cost more than that. */
function hash(text: string): string {
  let value = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) value = Math.imul(value ^ text.charCodeAt(at), 0x01000193);
  return (value >>> 0).toString(16);
}

/** A cache, so that any failure of it only means compiling again. */
export class Compiled {
  readonly #folder = makeFolder();
  readonly #setting: string;
  #swept = false;

  constructor(tsxManifest: string, tsconfig = '') {
    const manifests = [tsxManifest, createRequire(tsxManifest).resolve('esbuild/package.json')];
    this.#setting = [process.version, ...manifests.map((file) => readFileSync(file, 'utf8')), tsconfig].join('\0');
  }

  #entry(url: string, source: string): { file: string; head: string } {
    const name = hash(process.version + url);
    return { file: join(this.#folder!, name), head: `${url}\0${this.#setting}\0${source.length}\0${source}` };
  }

  /** What was made of this very source, if anything. */
  get(url: string, source: string): string | undefined {
    try {
      if (!this.#folder || !isPrivate(this.#folder)) return undefined;
      const { file, head } = this.#entry(url, source);
      const kept = readFileSync(file, 'utf8');
      const isWhole = kept.slice(0, head.length) === head && kept.endsWith(END);
      return isWhole ? kept.slice(head.length, -END.length) : undefined;
    } catch {
      return undefined;
    }
  }

  /** Other ranks may be reading or writing the same entry, so it appears whole or not at all. */
  set(url: string, source: string, result: string): void {
    if (!this.#folder) return;
    const { file, head } = this.#entry(url, source);
    const draft = `${file}.${process.pid}.${process.hrtime.bigint()}`;
    try {
      if (!isPrivate(this.#folder)) return;
      writeFileSync(draft, head + result + END);
      renameSync(draft, file);
      if (!this.#swept) this.#sweep(this.#folder);
    } catch {
      // A draft that is left goes with a later sweep.
    }
  }

  #sweep(folder: string): void {
    this.#swept = true;
    for (const file of readdirSync(folder).map((name) => join(folder, name))) {
      if (statSync(file).mtimeMs < Date.now() - KEPT_MS) rmSync(file);
    }
  }
}
