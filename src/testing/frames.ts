// Carries ranks' output exactly through a launcher that labels whole lines. Such a launcher cuts a long line into
// several, and ends an unfinished one. So a rank wraps what it prints in frames, in which a newline means nothing.
import type { Dialect } from './launchers.ts';
import type { LineListener } from './output.ts';

/** What a rank runs first. A frame is shorter than the 1,024 bytes at which `srun` cuts a line. */
export const FRAME_OUTPUT = `
for (const stream of [process.stdout, process.stderr]) {
  const write = stream._write;
  stream._writev = null;
  stream._write = function (chunk, encoding, done) {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk;
    let frames = '';
    for (let at = 0; at < bytes.length; at += 720) {
      frames += '\\x02' + rank + ':' + bytes.toString('base64', at, at + 720) + '\\x03\\n';
    }
    write.call(this, Buffer.from(frames), 'buffer', done);
  };
}`;

/* eslint-disable no-control-regex */
const FRAME = /\x02(\d*):([\w+/=]*)\x03$/;
const CUT_FRAME = /\x02\d*(:[\w+/=]*)?$/;
/* eslint-enable no-control-regex */

type Rank = number | undefined;

/** Turns one labelled stream back into each rank's lines. What native code printed has no frames, and comes as it is. */
export class FrameReader {
  readonly #tag: RegExp;
  readonly #listener: LineListener;
  /** Bytes, as Latin-1, since the launcher's last newline. */
  #unread = '';
  /** By label: the start of a frame that was cut, or '' just after a whole one. */
  readonly #open = new Map<Rank, string>();
  /** The start of each rank's unfinished line. */
  readonly #unfinished = new Map<Rank, string>();

  constructor(dialect: Dialect, listener: LineListener) {
    this.#tag = dialect.tag;
    this.#listener = listener;
  }

  /** Takes the next bytes of the launcher's output. */
  write(bytes: Buffer): void {
    const lines = (this.#unread + bytes.toString('latin1')).split('\n');
    this.#unread = lines.pop()!;
    for (const line of lines) this.#take(line, '\n');
  }

  /** Delivers the lines that never got their newline. */
  end(): void {
    if (this.#unread) this.#take(this.#unread, '');
    for (const [label, start] of this.#open) this.#append(label, start);
    for (const [rank, rest] of this.#unfinished) if (rest) this.#emit(rank, rest);
  }

  #take(line: string, ending: string): void {
    const [tag = '', digits] = this.#tag.exec(line) ?? [];
    const label = digits === undefined ? undefined : Number(digits);
    const before = this.#open.get(label);
    // A launcher that gives ranks a terminal ends their lines with CRLF.
    const text = (before ?? '') + line.slice(tag.length).replace(/\r$/, '');
    this.#open.delete(label);
    const frame = FRAME.exec(text);
    if (frame) {
      this.#append(label, text.slice(0, frame.index));
      this.#append(
        label ?? (frame[1] ? Number(frame[1]) : undefined),
        Buffer.from(frame[2], 'base64').toString('latin1'),
      );
      this.#open.set(label, '');
    } else if (CUT_FRAME.test(text)) this.#open.set(label, text);
    // An empty line after a frame is the frame's own newline, cut off.
    else if (text || before === undefined) this.#append(label, text + ending);
  }

  #append(rank: Rank, text: string): void {
    const [first, ...others] = text.split('\n');
    const lines = [(this.#unfinished.get(rank) ?? '') + first, ...others];
    this.#unfinished.set(rank, lines.pop()!);
    for (const line of lines) this.#emit(rank, `${line}\n`);
  }

  #emit(rank: Rank, bytes: string): void {
    this.#listener(rank, Buffer.from(bytes, 'latin1').toString());
  }
}
