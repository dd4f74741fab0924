// Takes a launcher's tagged output apart into what each rank printed.
import type { Dialect } from './launchers.ts';
import { PADDING } from './preload.ts';

/** Receives a line with its newline, which the last may lack. The launcher's own lines have no rank. */
export type LineListener = (rank: number | undefined, line: string) => void;

/** Joins the pieces of one stream into whole lines. Launchers cut anywhere, even inside a character. */
export class LineSplitter {
  readonly #tag: RegExp;
  readonly #listener: LineListener;
  /** Bytes, as Latin-1, since the launcher's last newline. */
  #unread = '';
  /** The start of each rank's unfinished line, likewise. */
  readonly #unfinished = new Map<number | undefined, string>();

  constructor(dialect: Dialect, listener: LineListener) {
    this.#tag = dialect.tag;
    this.#listener = listener;
  }

  /** Takes the next bytes of the launcher's output. */
  write(bytes: Buffer): void {
    const pieces = bytes.toString('latin1').split('\n');
    const rest = pieces.pop()!;
    for (const piece of pieces) {
      this.#emit(this.#distribute(`${this.#unread}${piece}\n`));
      this.#unread = '';
    }
    this.#unread += rest;
  }

  /** Delivers the lines that never got their newline. */
  end(): void {
    this.#distribute(this.#unread);
    this.#unread = '';
    for (const rank of this.#unfinished.keys()) this.#emit(rank);
  }

  /** Hands each piece to the rank whose tag stands before it, and returns the last of those ranks. */
  #distribute(text: string): number | undefined {
    const parts = text.split(this.#tag);
    let rank: number | undefined;
    for (let index = 0; index < parts.length; index += 2) {
      if (index > 0) rank = Number(parts[index - 1]);
      if (parts[index]) this.#unfinished.set(rank, (this.#unfinished.get(rank) ?? '') + parts[index]);
    }
    return rank;
  }

  #emit(rank: number | undefined): void {
    const bytes = this.#unfinished.get(rank)!.replace(`${PADDING}\n`, '\n');
    this.#unfinished.delete(rank);
    this.#listener(rank, Buffer.from(bytes, 'latin1').toString());
  }
}
