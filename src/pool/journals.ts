// The journals that one pool has open. The code that reads them is loaded on first use, as it needs node:crypto and zlib.
import { resolve } from 'node:path';
import { stateError } from '../native/errors.ts';
import type { Journal } from './journal/index.ts';
import type { Terms } from './terms.ts';

/** A map's hold on the records of its task in a journal. */
export interface Claim {
  readonly journal: Journal;
  /** Lets go once `lastRecord` resolves. Meanwhile another map may queue for the records. */
  releaseAfter(lastRecord: Promise<void>): Promise<void>;
}

export class Journals {
  private readonly open = new Map<string, { users: number; journal: Promise<Journal> }>();
  private readonly closing = new Map<string, Promise<unknown>>();
  private readonly claims = new Map<string, { ending: boolean; released: Promise<void> }>();

  keyOf({ journal }: Terms): string {
    return resolve(journal!);
  }

  /** Opens a journal, or shares the open one. Unless it rejects, `release` must follow. */
  async acquire(key: string, { call, journal: path }: Terms): Promise<Journal> {
    let file = this.open.get(key);
    if (!file) {
      const ready = Promise.all([import('./journal/index.ts'), this.closing.get(key)]);
      file = { users: 0, journal: ready.then(([{ Journal }]) => Journal.open(call, path!)) };
      file.journal.catch(() => this.open.delete(key));
      this.open.set(key, file);
    }
    file.users++;
    return file.journal;
  }

  async release(key: string): Promise<void> {
    const file = this.open.get(key)!;
    if (--file.users > 0) return;
    this.open.delete(key);
    const closed = file.journal.then((journal) => journal.close());
    this.closing.set(key, Promise.allSettled([closed]));
    await closed.finally(() => this.closing.delete(key));
  }

  /** Two maps of one task at once would each take the other's equal inputs for its own. */
  async claim(terms: Terms): Promise<Claim> {
    const key = this.keyOf(terms);
    const name = JSON.stringify([key, terms.task, terms.version]);
    for (let other; (other = this.claims.get(name)); await other.released) {
      if (other.ending) continue;
      const problem = `is in use by another map of task "${terms.task}"; give each its own`;
      throw stateError(terms.call, `the journal ${JSON.stringify(terms.journal)} ${problem}`, 'ERR_JOURNAL_IN_USE');
    }
    let free!: () => void;
    const released = new Promise<void>((done) => (free = () => done(void this.claims.delete(name))));
    const holder = { ending: false, released };
    this.claims.set(name, holder);
    const releaseAfter = async (lastRecord: Promise<void>) => {
      holder.ending = true;
      await lastRecord;
      await this.release(key).finally(free);
    };
    try {
      return { journal: await this.acquire(key, terms), releaseAfter };
    } catch (error) {
      free();
      throw error;
    }
  }
}
