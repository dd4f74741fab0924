// Collectives on objects. Each exchanges lengths, makes room, agrees that all is well, and then moves the bytes.
import { INT_MAX, list, withLength } from '../../data/arguments.ts';
import { partition, type Partition } from '../../data/partition.ts';
import { prefixOf } from '../../data/region.ts';
import type { CommInfo } from '../../native/descriptions.ts';
import { rangeError } from '../../native/errors.ts';
import { ALLGATHER, PROC_NULL, ROOT } from '../../native/layout.ts';
import { alltoall, alltoallv, neighborAlltoall, neighborAlltoallv } from '../collective/alltoall.ts';
import { bcast } from '../collective/bcast.ts';
import { allgatherv, gather, gatherv, neighborAllgather, neighborAllgatherv } from '../collective/gather.ts';
import { type Plan, run } from '../collective/plan.ts';
import { scatter, scatterv } from '../collective/scatter.ts';
import { rootOf } from '../envelope.ts';
import type { Neighbors } from '../topology/neighbors.ts';
import { Participant } from './agreement.ts';
import { type Codec, read, write } from './codec.ts';
import { combinerOf } from './operations.ts';
import { Scratch } from './scratch.ts';

/** MPI counts in an int. Pieces travel as whole words, which takes the limit from 2 GiB to 16. */
const WORD = 8;
const wordsIn = (bytes: number): number => Math.ceil(bytes / WORD);
/** A broadcast starts with this many bytes: a length, and a value or the text of a failure if that fits. */
const FIRST_BYTES = 1024;
/** An allgather starts with this many from each rank. */
const HEAD_BYTES = 128;
const FAILED = -1;

/** Encoded values, each starting on a word. */
class Bundle {
  readonly scratch: Scratch;
  readonly lengths: number[];

  /** Room for values of these lengths, or an empty bundle to add to. */
  constructor(call: string, lengths: number[] = []) {
    this.lengths = lengths;
    this.scratch = Scratch.borrow(limited(call, WORD * lengths.reduce((sum, length) => sum + wordsIn(length), 0)));
  }

  add(call: string, name: string, codec: Codec | undefined, value: unknown): void {
    const { scratch } = this;
    const start = scratch.length;
    write(call, name, codec, scratch, value);
    this.lengths.push(scratch.length - start);
    while (scratch.length % WORD !== 0) scratch.byte(0);
    limited(call, scratch.length);
  }

  /** `count` lengths. After a failure some are missing, and go as zeros. */
  announce(count: number): Float64Array {
    return Float64Array.from({ length: count }, (_, i) => this.lengths[i] ?? 0);
  }

  get words(): BigUint64Array {
    return new BigUint64Array(this.scratch.bytes.buffer, 0, this.scratch.length / WORD);
  }

  get pieces(): Partition {
    return partition(this.words, this.lengths.map(wordsIn));
  }

  /** Decodes one value at a time. Without `sources`, there is one from each rank in turn. */
  *values(call: string, codec: Codec | undefined, sources?: readonly number[]): Generator<unknown, void> {
    let start = 0;
    for (const [i, length] of this.lengths.entries()) {
      const source = sources?.[i] ?? i;
      yield source === PROC_NULL
        ? undefined
        : read(call, codec, this.scratch.reader, start, start + length, { source });
      start += WORD * wordsIn(length);
    }
    this.scratch.release();
  }
}

/** From each rank, the length of its value, and the value itself if that fits. The last head is this rank's own. */
class Heads {
  readonly scratch: Scratch;
  private readonly size: number;
  private readonly count: number;

  constructor(size: number, count: number) {
    this.size = size;
    this.count = count;
    this.scratch = Scratch.borrow(size * (count + 1));
  }

  exchange(plan: Plan, length: number, value: Scratch): void {
    const { scratch, size, count } = this;
    const { numbers, region } = scratch;
    const own = size * count;
    const sent = length > 0 && length <= size - WORD ? value.length : 0;
    numbers.setFloat64(own, length, true);
    // What the memory held before is nobody else's business.
    for (let i = 0; i < size - WORD; i += 4) numbers.setInt32(own + WORD + i, i < sent ? value.numbers.getInt32(i) : 0);
    const { array, type } = region;
    plan.kind = ALLGATHER;
    plan.send = { array, type, count: size, offset: own, own: region.own };
    plan.recv = prefixOf(region, plan.limit(own));
    plan.sendCount = plan.recvCount = size;
    run(plan);
  }

  lengths(): number[] {
    const lengths = [];
    for (let i = 0; i < this.count; i++) lengths.push(this.scratch.numbers.getFloat64(i * this.size, true));
    return lengths;
  }

  values(call: string, codec: Codec | undefined, lengths: readonly number[]): unknown[] {
    const values = lengths.map((length, source) => {
      const start = source * this.size + WORD;
      return read(call, codec, this.scratch.reader, start, start + length, { source });
    });
    this.scratch.release();
    return values;
  }
}

function limited(call: string, bytes: number): number {
  if (bytes <= WORD * INT_MAX) return bytes;
  throw rangeError(call, `the values take ${bytes} bytes on one rank, but the limit is ${WORD * INT_MAX}`);
}

type Combiner = (left: unknown, right: unknown) => unknown;

/** One collective call on objects. */
export class ObjectCollective extends Participant {
  private readonly codec: Codec | undefined;

  constructor(call: string, comm: CommInfo, codec: Codec | undefined) {
    super(call, comm);
    this.codec = codec;
  }

  private isRoot(root: number): boolean {
    return rootOf(this.call, this.comm, root) === (this.comm.inter ? ROOT : this.comm.rank);
  }

  private pack(name: (index: number) => string, values: () => Iterable<unknown>): Bundle {
    const bundle = new Bundle(this.call);
    this.attempt(() => {
      for (const value of values()) bundle.add(this.call, name(bundle.lengths.length), this.codec, value);
    });
    return bundle;
  }

  private packOne(value: unknown, contributes = true): Bundle {
    const bundle = new Bundle(this.call);
    if (contributes) this.attempt(() => bundle.add(this.call, 'value', this.codec, value));
    return bundle;
  }

  private packEach(values: unknown, count = this.comm.peers, each = 'rank'): Bundle {
    const { call } = this;
    const items = () => list(call, 'values', values, (value) => value);
    return this.pack(
      (i) => `values[${i}]`,
      () => withLength(call, 'values', items(), count, each),
    );
  }

  /** Makes room for what was announced, lets `move` fill it once every rank is ready, and gives the values. */
  private transfer(
    outgoing: Bundle,
    lengths: Iterable<number>,
    move: (incoming: Bundle) => void,
    sources?: readonly number[],
  ) {
    const incoming = this.attempt(() => new Bundle(this.call, [...lengths]))!;
    this.agree();
    move(incoming);
    outgoing.scratch.release();
    return incoming.values(this.call, this.codec, sources);
  }

  /** The values of all ranks at the root, and none elsewhere. */
  private collect(value: unknown, root: number): Iterable<unknown> {
    const isRoot = this.isRoot(root);
    const outgoing = this.packOne(value, root >= 0);
    const lengths = run<Float64Array | undefined>(gather(this.plan(), outgoing.announce(1), root, undefined));
    return this.transfer(outgoing, lengths ?? [], (incoming) =>
      run(gatherv(this.plan(), outgoing.words, root, { into: isRoot ? incoming.pieces : undefined })),
    );
  }

  /** `source` is PROC_NULL on a rank that is sent no value. */
  private distribute(outgoing: Bundle, root: number, source = root): unknown {
    const isRoot = this.isRoot(root);
    const length = new Float64Array(root >= 0 ? 1 : 0);
    run(scatter(this.plan(), isRoot ? outgoing.announce(this.comm.peers) : undefined, root, { into: length }));
    const move = (incoming: Bundle) =>
      run(scatterv(this.plan(), isRoot ? outgoing.pieces : undefined, root, { into: incoming.words }));
    return [...this.transfer(outgoing, length, move, [source])][0];
  }

  private fold(values: Iterable<unknown>, combine: Combiner): unknown {
    let last;
    for (const prefix of prefixes(values, combine)) last = prefix;
    return last;
  }

  /** After a failure there is none, and no step that would need one runs. */
  private combinerOf(combine: unknown): Combiner {
    return this.attempt(() => combinerOf(this.call, combine))!;
  }

  /** Only the root can fail before the bytes move, so a small value needs one MPI call and no agreement. */
  bcast(value: unknown, root: number, name = 'value'): unknown {
    const { call, codec } = this;
    const isRoot = this.isRoot(root);
    const scratch = Scratch.borrow(WORD);
    if (isRoot) {
      this.attempt(() => write(call, name, codec, scratch, value));
      if (this.failure) {
        scratch.length = WORD;
        scratch.raw([this.failureText()]);
      }
      scratch.numbers.setFloat64(0, this.failure ? FAILED : scratch.length, true);
    }
    scratch.reserve(Math.max(0, FIRST_BYTES - scratch.length));
    // What the memory held before is nobody else's business.
    if (scratch.length < FIRST_BYTES) scratch.bytes.fill(0, isRoot ? scratch.length : 0, FIRST_BYTES);
    // Ranks that pass PROC_NULL never learn the length, so on an intercommunicator the second step always follows.
    const part = (start: number, end: number) => run(bcast(this.plan(), scratch.bytes.subarray(start, end), root));
    part(0, FIRST_BYTES);
    const end = scratch.numbers.getFloat64(0, true);
    if (end > FIRST_BYTES && !isRoot) {
      scratch.length = FIRST_BYTES;
      scratch.reserve(end - FIRST_BYTES);
    }
    if (end > FIRST_BYTES || this.comm.inter) part(FIRST_BYTES, Math.max(end, FIRST_BYTES));
    if (end === FAILED) this.fail(`rank ${root}`, scratch.bytes.subarray(WORD, FIRST_BYTES));
    const result = root >= 0 ? read(call, codec, scratch.reader, WORD, end, { source: root }) : undefined;
    scratch.release();
    return result;
  }

  gather(value: unknown, root: number): unknown[] | undefined {
    const values = [...this.collect(value, root)];
    return this.isRoot(root) ? values : undefined;
  }

  scatter(values: unknown, root: number): unknown {
    return this.distribute(this.isRoot(root) ? this.packEach(values) : new Bundle(this.call), root);
  }

  /** Small values travel with their lengths, and then need one MPI call and no agreement. */
  allgather(value: unknown): Iterable<unknown> {
    const { call, codec, comm } = this;
    const outgoing = this.packOne(value);
    const length = this.failure ? FAILED : outgoing.lengths[0];
    // On an intercommunicator a rank hears nothing of its own group, which must take the same steps.
    const heads = new Heads(comm.inter ? WORD : HEAD_BYTES, comm.peers);
    heads.exchange(this.plan(), length, outgoing.scratch);
    const lengths = heads.lengths();
    if (!comm.inter && lengths.every((length) => length >= 0 && length <= HEAD_BYTES - WORD)) {
      outgoing.scratch.release();
      return heads.values(call, codec, lengths);
    }
    heads.scratch.release();
    return this.transfer(
      outgoing,
      lengths.map((length) => Math.max(length, 0)),
      (incoming) => run(allgatherv(this.plan(), outgoing.words, { into: incoming.pieces })),
    );
  }

  alltoall(values: unknown): Iterable<unknown> {
    const outgoing = this.packEach(values);
    const lengths = run<Float64Array>(alltoall(this.plan(), outgoing.announce(this.comm.peers), undefined));
    return this.transfer(outgoing, lengths, (incoming) =>
      run(alltoallv(this.plan(), outgoing.pieces, { into: incoming.pieces })),
    );
  }

  neighborAllgather(value: unknown, { degrees, sources }: Neighbors): Iterable<unknown> {
    const outgoing = this.packOne(value);
    const lengths = run<Float64Array>(neighborAllgather(this.plan(), degrees, outgoing.announce(1), undefined));
    const move = (incoming: Bundle) =>
      run(neighborAllgatherv(this.plan(), degrees, outgoing.words, { into: incoming.pieces }));
    return this.transfer(outgoing, lengths, move, sources);
  }

  neighborAlltoall(values: unknown, { degrees, sources }: Neighbors): Iterable<unknown> {
    const outgoing = this.packEach(values, degrees.destinations, 'destination');
    const lengths = new Float64Array(degrees.sources);
    run(neighborAlltoall(this.plan(), degrees, outgoing.announce(degrees.destinations), { into: lengths }));
    const move = (incoming: Bundle) =>
      run(neighborAlltoallv(this.plan(), degrees, outgoing.pieces, { into: incoming.pieces }));
    return this.transfer(outgoing, lengths, move, sources);
  }

  reduce(value: unknown, given: unknown, root: number): unknown {
    const combine = this.combinerOf(given);
    return this.foldTogether(this.collect(value, root), combine);
  }

  private foldTogether(values: Iterable<unknown>, combine: Combiner): unknown {
    const result = this.attempt(() => this.fold(values, combine));
    this.agree();
    return result;
  }

  /** One rank combines, so that all get the same result even from a `combine` that is not deterministic. */
  allreduce(value: unknown, given: unknown): unknown {
    const combine = this.combinerOf(given);
    if (this.comm.inter) return this.foldTogether(this.allgather(value), combine);
    const values = this.collect(value, 0);
    return this.bcast(
      this.attempt(() => this.fold(values, combine)),
      0,
      'result',
    );
  }

  /** Each prefix is encoded before the next is made, since `combine` may change its arguments. */
  scan(value: unknown, given: unknown): unknown {
    const combine = this.combinerOf(given);
    const values = this.collect(value, 0);
    const results = this.pack(
      () => 'result',
      () => prefixes(values, combine),
    );
    return this.distribute(results, 0);
  }

  /** The last rank's value is part of no result, so it is never combined. */
  exscan(value: unknown, given: unknown): unknown {
    const combine = this.combinerOf(given);
    const { rank, size } = this.comm;
    const values = this.collect(value, 0);
    const results = this.pack(
      () => 'result',
      () => prefixes(values, combine, size - 1),
    );
    results.lengths.unshift(0);
    return this.distribute(results, 0, rank === 0 ? PROC_NULL : 0);
  }
}

function* prefixes(values: Iterable<unknown>, combine: Combiner, count = Infinity): Generator<unknown, void> {
  let made = 0;
  let total;
  for (const value of values) {
    if (made < count) yield (total = made++ === 0 ? value : combine(total, value));
  }
}
