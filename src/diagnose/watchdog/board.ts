// The board on which a thread posts the call that it is in. A thread that is blocked in MPI can run no JavaScript, so
// one in the addon (src/addon/watchdog.cc) reads the board and prints. Posting is a few stores, and reads no clock.
import { signed } from '../../native/abort.ts';
import { addon } from '../../native/addon.ts';
import type { Description } from '../../native/descriptions.ts';
import { frame } from '../../native/frame.ts';
import { PROC_NULL, RECEIVE } from '../../native/layout.ts';

interface WatchdogAddon {
  watchdogStart(seconds: number, heading: string, once: boolean): [board: ArrayBuffer, id: number];
  watchdogPhrase(board: number, id: number, text: string): void;
}

// The slots of the addon's Board. An entry is a phrase, a peer and a tag.
export const SERIAL = 0;
export const MORE = 1;
export const PHRASE = 2;
export const PEER = 3;
export const TAG = 4;
const ENTRY_LENGTH = 3;
export const ENTRIES = 4;

/** A program may name any number of communicators and files, so the phrases start afresh after this many. */
const PHRASES = 4096;

/** The call in words, with \x01 for its peer and \x02 for its tag. */
function phraseOf(what: Description): string {
  if (what.family === 'other') {
    const subject = what.detail === undefined ? what.comm && `on ${what.comm.label}` : `of ${what.detail}`;
    return `${what.call}${subject ? ` ${subject}` : ''}${what.peer === undefined ? '' : ', with \x01'}`;
  }
  const place = `on ${what.comm.label}`;
  if (what.family === 'collective') return `${what.call}${what.root === PROC_NULL ? '' : ', root \x01,'} ${place}`;
  return `${what.call} ${what.family === 'transfer' && what.kind < RECEIVE ? 'to' : 'from'} \x01, \x02, ${place}`;
}

/** Differs for calls of one name and subject whose phrases differ. */
function variantOf(what: Description): number {
  if (what.family === 'other') return what.peer === undefined ? 0 : 1;
  if (what.family === 'collective') return what.root === PROC_NULL ? 2 : 3;
  return what.family === 'transfer' && what.kind < RECEIVE ? 4 : 5;
}

export class Board {
  readonly slots: Int32Array;
  readonly #id: number;
  /** By subject, call and variant. */
  readonly #phrases = new Map<string | undefined, Map<string, number[]>>();
  #phraseCount = 0;
  #serial = 0;
  /** Runs when the numbers that `phrase` has given stop being valid. */
  onForget = (): void => {};

  /** Each line starts with `heading`. With `once`, a line is not repeated. */
  constructor(seconds: number, heading: string, once: boolean) {
    const [memory, id] = (addon as unknown as WatchdogAddon).watchdogStart(seconds, signed(heading).slice(0, -1), once);
    this.slots = new Int32Array(memory);
    this.#id = id;
  }

  /** The number by which the addon knows the words for a call. */
  phrase(what: Description): number {
    const subject = what.family === 'other' ? (what.detail ?? what.comm?.label) : what.comm.label;
    return this.#phrases.get(subject)?.get(what.call)?.[variantOf(what)] ?? this.#addPhrase(what, subject);
  }

  #addPhrase(what: Description, subject: string | undefined): number {
    if (this.#phraseCount % PHRASES === 0) {
      this.#phrases.clear();
      this.onForget();
    }
    // The numbers of the round before stay valid, as the board may hold some.
    const id = this.#phraseCount++ % (2 * PHRASES);
    // The caller of a call with a body may have written to the frame already.
    const saved = frame.slice();
    (addon as unknown as WatchdogAddon).watchdogPhrase(this.#id, id, phraseOf(what));
    frame.set(saved);
    const calls = this.#phrases.get(subject) ?? new Map<string, number[]>();
    const variants = calls.get(what.call) ?? [];
    variants[variantOf(what)] = id;
    this.#phrases.set(subject, calls.set(what.call, variants));
    return id;
  }

  /** Fills in one of the things that the call waits for. */
  write(entry: number, what: Description): void {
    const at = entry * ENTRY_LENGTH;
    this.slots[at + PHRASE] = this.phrase(what);
    this.slots[at + PEER] = (what.family === 'collective' ? what.root : what.peer) ?? PROC_NULL;
    if (what.family === 'transfer' || what.family === 'probe') this.slots[at + TAG] = what.tag;
  }

  /** Whether a call is posted. Those that it makes in turn are not. */
  get taken(): boolean {
    return this.slots[SERIAL] !== 0;
  }

  /** Starts the clock. Serials are odd, so never 0. */
  enter(): void {
    this.slots[SERIAL] = (this.#serial = (this.#serial + 2) & 0x3fffffff) + 1;
  }

  /** Runs `body` as a call that waits for `count` things, which `at` gives. */
  during<T>(count: number, at: (index: number) => Description, body: () => T): T {
    if (this.taken) return body();
    for (let i = 0; i < Math.min(count, ENTRIES); i++) this.write(i, at(i));
    this.slots[MORE] = count - 1;
    this.enter();
    try {
      return body();
    } finally {
      this.slots[SERIAL] = this.slots[MORE] = 0;
    }
  }
}
