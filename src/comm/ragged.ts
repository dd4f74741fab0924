import { kindOfArray, kindOfClass } from '../data/allocate.ts';
import { list, withLength } from '../data/arguments.ts';
import { withinLimit } from '../data/counts.ts';
import { checkedOptions, checkSurplus } from '../data/options.ts';
import { partition, type Partition } from '../data/partition.ts';
import { printAs } from '../data/printing.ts';
import { type Fields, isRecordType, RecordArray, type RecordOf, type RecordType } from '../data/record.ts';
import { regionOf } from '../data/region.ts';
import { ALLOCATE } from '../data/view.ts';
import { ARRAY_CLASSES, kindOf, type TypedArray } from '../native/arrays.ts';
import { typeError, wrongType } from '../native/errors.ts';
import { NO_MESSAGE_OPTIONS } from '../request/options.ts';
import type { Collectives } from './collective/blocking.ts';
import { useIntra } from './construct.ts';
import { rootOf } from './envelope.ts';
import { RAGGED_SCATTER } from './options.ts';

/** The pieces that a ragged collective received. */
export interface Parts<T> {
  /** All of them, back to back in rank order. */
  data: T;
  /** `parts[rank]` is a subarray of `data`. */
  parts: T[];
}

type Piece = TypedArray | RecordArray<unknown>;

// Ranks exchange a header for each piece: its length, the code of its kind, and the total that its sender has.
const HEADER = 3;

/** A class of typed array by its index, or records by minus their size. */
function codeOf(call: string, name: string, piece: unknown): number {
  if (piece instanceof RecordArray) return -regionOf(call, name, piece).type.extent;
  const code = ARRAY_CLASSES.findIndex((constructor) => constructor.name === kindOf(piece));
  if (code < 0) throw wrongType(call, name, 'a typed array or an array of records', piece);
  return code;
}

function nameOf(code: number): string {
  return code < 0 ? `records of ${-code} bytes` : `a ${ARRAY_CLASSES[code]?.name}`;
}

interface Outgoing {
  readonly pieces: Piece[];
  readonly counts: number[];
  readonly code: number;
  readonly total: number;
  readonly headers: Float64Array;
}

const sum = (counts: readonly number[]): number => counts.reduce((total, count) => total + count, 0);

function outgoing(call: string, pieces: Piece[], name: (i: number) => string): Outgoing {
  const code = codeOf(call, name(0), pieces[0]);
  const { type } = regionOf(call, name(0), pieces[0]);
  const counts = pieces.map((piece, i) => {
    const region = codeOf(call, name(i), piece) === code ? regionOf(call, name(i), piece) : undefined;
    if (region?.type !== type) throw wrongType(call, name(i), `of the same type as the first, ${nameOf(code)}`, piece);
    return region.count;
  });
  const total = sum(counts);
  return { pieces, counts, code, total, headers: Float64Array.from(counts.flatMap((count) => [count, code, total])) };
}

function refuseTooMany(call: string, total: number): void {
  withinLimit(call, total, (limit) => `the pieces have ${total} elements in all, but the limit is ${limit}`);
}

function allocate({ pieces: [like] }: Outgoing, count: number): Piece {
  return like instanceof RecordArray ? like[ALLOCATE](count) : kindOfArray(like)!.allocate(count);
}

const elementsOf = (piece: Piece): TypedArray => (piece instanceof RecordArray ? piece.array : piece);

function joined(own: Outgoing): Partition<Piece> {
  const whole = allocate(own, own.total);
  let at = 0;
  for (const elements of own.pieces.map(elementsOf)) {
    elementsOf(whole).set(elements as never, at);
    at += elements.length;
  }
  return partition(whole, own.counts);
}

/** The lengths that `headers` announce, if their pieces go with this rank's own. */
function announced(call: string, own: Outgoing, headers: Float64Array): number[] {
  const counts: number[] = [];
  for (let at = 0; at < headers.length; at += HEADER) {
    if (headers[at + 1] !== own.code) {
      throw typeError(
        call,
        `rank ${at / HEADER} has ${nameOf(headers[at + 1])}, but this rank has ${nameOf(own.code)}`,
      );
    }
    refuseTooMany(call, headers[at + 2]);
    counts.push(headers[at]);
  }
  refuseTooMany(call, sum(counts));
  return counts;
}

function roomFor(own: Outgoing, counts: readonly number[]): Partition<Piece> {
  return partition(allocate(own, sum(counts)), counts);
}

function partsOf<T>({ data, counts, displacements }: Partition<Piece>): Parts<T> {
  return { data, parts: displacements.map((start, i) => data.subarray(start, start + counts[i])) } as Parts<T>;
}

/**
 * Collectives on typed arrays or arrays of records of any length, as `comm.ragged`. Each first exchanges the lengths,
 * so every rank must use tsmpi. With known lengths, the v-collectives save that step.
 */
export class Ragged {
  readonly #comm: Collectives;

  /** @internal */
  constructor(comm: Collectives) {
    this.#comm = comm;
  }

  static {
    printAs(this.prototype, 'Ragged', (ragged) => ({ comm: ragged.#comm }));
  }

  /** Gives the root every rank's piece, and the others undefined. */
  gather<T extends TypedArray | RecordArray<unknown>>(data: T, root: number, ...surplus: []): Parts<T> | undefined {
    const call = 'ragged.gather';
    checkSurplus(call, surplus.at(0), NO_MESSAGE_OPTIONS);
    const isRoot = rootOf(call, useIntra(call, this.#comm), root) === this.#comm.rank;
    const own = outgoing(call, [data], () => 'data');
    // Every rank sees the headers. If the root alone refused, the others' pieces would be left for its next gather.
    const counts = announced(call, own, this.#comm.allgather(own.headers));
    const into = isRoot ? roomFor(own, counts) : undefined;
    this.#comm.gatherv(data, root, { into });
    return into && partsOf(into);
  }

  /**
   * Gives every rank every rank's piece.
   *
   * @example
   * const { parts } = world.ragged.allgather(new Int32Array(world.rank));
   */
  allgather<T extends TypedArray | RecordArray<unknown>>(data: T, ...surplus: []): Parts<T> {
    const call = 'ragged.allgather';
    checkSurplus(call, surplus.at(0), NO_MESSAGE_OPTIONS);
    useIntra(call, this.#comm);
    const own = outgoing(call, [data], () => 'data');
    const into = roomFor(own, announced(call, own, this.#comm.allgather(own.headers)));
    this.#comm.allgatherv(data, { into });
    return partsOf(into);
  }

  #pieces(call: string, parts: unknown): Outgoing {
    const pieces = list(call, 'parts', parts, (part) => part as Piece);
    return outgoing(call, withLength(call, 'parts', pieces, this.#comm.size, 'rank'), (i) => `parts[${i}]`);
  }

  /** Gives rank `i` the root's `parts[i]`. The other ranks pass undefined, and get a Buffer as a Uint8Array. */
  scatter<T extends TypedArray>(parts: readonly T[] | undefined, root: number): T;
  /** Scatters records. Every rank gives their type. */
  scatter<F extends Fields>(
    parts: readonly RecordArray<RecordOf<F>>[] | undefined,
    root: number,
    options: { type: RecordType<F> },
  ): RecordArray<RecordOf<F>>;
  scatter(parts: unknown, root: number, options?: { type: unknown }): Piece {
    const call = 'ragged.scatter';
    const isRoot = rootOf(call, useIntra(call, this.#comm), root) === this.#comm.rank;
    const { type } = checkedOptions(call, options, RAGGED_SCATTER);
    if (type !== undefined && !isRecordType(type)) throw wrongType(call, 'type', 'made by record(fields)', type);
    const own = isRoot ? this.#pieces(call, parts) : undefined;
    const [count, code, total] = this.#comm.scatter(own?.headers, root, { into: new Float64Array(HEADER) });
    refuseTooMany(call, total);
    if (type === undefined ? code < 0 : code !== -type.byteLength) {
      const given = type === undefined ? 'was not given' : `has ${nameOf(-type.byteLength)}`;
      throw typeError(call, `the root has ${nameOf(code)}, but "type" ${given}`);
    }
    const into = own
      ? allocate(own, count)
      : (type?.array(count) ?? kindOfClass(call, 'type', ARRAY_CLASSES[code]).allocate(count));
    return this.#comm.scatterv(own && joined(own), root, { into });
  }

  /** Sends `parts[i]` to rank `i`, and gives the pieces received. */
  alltoall<T extends TypedArray | RecordArray<unknown>>(parts: readonly T[], ...surplus: []): Parts<T> {
    const call = 'ragged.alltoall';
    checkSurplus(call, surplus.at(0), NO_MESSAGE_OPTIONS);
    useIntra(call, this.#comm);
    const own = this.#pieces(call, parts);
    const into = roomFor(own, announced(call, own, this.#comm.alltoall(own.headers)));
    this.#comm.alltoallv(joined(own), { into });
    return partsOf(into);
  }
}
