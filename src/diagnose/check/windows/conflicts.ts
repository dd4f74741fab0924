// Finds accesses that reach the same bytes of a window with nothing to order them. MPI-3.1 §11.7.
//
// An origin compares its own accesses. It then sends them to their target, which compares those of all origins that
// name the same epoch.
import { OPERATIONS } from '../../../data/predefined.ts';
import { job } from '../../../native/abort.ts';
import { blocksOf } from '../../../native/typemap.ts';
import type { Access } from '../../../native/window.ts';
import type { WindowState } from '../../../window/state.ts';
import { topic } from '../channel.ts';
import type { Call } from '../sites.ts';
import { checking } from '../threads.ts';
import { entry, fail } from '../verdict.ts';

/** What an access does to its target. */
export interface Touch extends Call {
  /** The origin, in the world. */
  readonly rank: number;
  /** 'get', 'put', 'compareAndSwap', the name of an atomic operation, or 'noPut' for the target's promise. */
  readonly effect: string;
  readonly element: string;
  /** Ascending (byte, length) pairs. */
  readonly blocks: readonly number[];
  /** It has a result, so it has happened once that is back. */
  readonly fetches: boolean;
  /** Under a shared lock: the collective since which its origin has heard nothing from any rank. */
  readonly era?: string | undefined;
}

/** Further accesses in an epoch are not compared, and nor is an access that has more blocks. */
export const TOUCHES_KEPT = 4096;
const BLOCKS_KEPT = 1024;
const EPOCHS_KEPT = 64;

/** The bytes that a displacement counts. */
export const unitOf = ({ flavor, type }: WindowState): number => (flavor === 'dynamic' ? 1 : type.size);

export function touchOf(what: Access, window: WindowState, call: Call, era: string | undefined): Touch | undefined {
  const { kind, type, count, op } = what;
  const element = type.element ?? type;
  if (!type.solid && (count * type.size > 64 * BLOCKS_KEPT * element.size || count > BLOCKS_KEPT)) return undefined;
  const offset = what.displacement * unitOf(window);
  const blocks = type.solid ? [offset + type.trueLowerBound, count * type.size] : blocksOf([{ type, offset, count }]);
  if (blocks.length > 2 * BLOCKS_KEPT) return undefined;
  const fetches = kind !== 'put' && kind !== 'accumulate';
  const effect = OPERATIONS[op] ?? kind;
  return { ...call, rank: job.rank, effect, element: element.storage.name, blocks: [...blocks], fetches, era };
}

const reads = ({ effect }: Touch): boolean => effect === 'get' || effect === 'noOp';
const isAtomic = ({ effect }: Touch): boolean => effect !== 'get' && effect !== 'put';

/** What to do about two touches of one byte, if they conflict. */
function cureFor(a: Touch, b: Touch): string | undefined {
  if (a.effect === 'noPut' || b.effect === 'noPut') {
    return reads(a) || reads(b) || a.effect === b.effect ? undefined : 'The target had promised "noPut".';
  }
  if (reads(a) && reads(b)) return undefined;
  if (!isAtomic(a) || !isAtomic(b)) {
    return 'The outcome is undefined. Put a fence, a flush or an exclusive lock between them, or make both atomic.';
  }
  if (a.element !== b.element) return 'They are atomic only if they have the same element type.';
  // One origin's atomic accesses keep their order, and locks are commonly built of a swap and a compare-and-swap.
  const mixes = a.rank !== b.rank && a.effect !== b.effect && !reads(a) && !reads(b);
  if (!mixes || a.effect === 'compareAndSwap' || b.effect === 'compareAndSwap') return undefined;
  return `Their order is undefined, and MPI may assume that '${a.effect}' and '${b.effect}' do not meet.`;
}

/** Where the touches go. `unit` is the size of an element, or 0 where bytes are addresses. */
export interface Target {
  readonly rank: number;
  readonly unit: number;
}

/** With `apart`, the touches of one origin are known to be in order. */
export function compare(touches: readonly Touch[], { rank, unit }: Target, apart = false): void {
  if (touches.length < 2) return;
  const stretches = touches.flatMap((touch, order) => {
    const { blocks } = touch;
    return Array.from({ length: blocks.length / 2 }, (_, i) => {
      return { touch, order, start: blocks[2 * i], end: blocks[2 * i] + blocks[2 * i + 1] };
    });
  });
  // Of the stretches that do the same, the one that reaches farthest stands for all.
  const farthest = new Map<string, (typeof stretches)[number]>();
  for (const stretch of stretches.sort((a, b) => a.start - b.start)) {
    const { touch, start, end } = stretch;
    for (const other of farthest.values()) {
      const cure = other.end > start && !(apart && other.touch.rank === touch.rank) && cureFor(other.touch, touch);
      if (!cure) continue;
      const pair = [other, stretch].sort((a, b) => a.touch.rank - b.touch.rank || a.order - b.order);
      const place = unit === 0 ? 'the same element' : `element ${Math.floor(start / unit)}`;
      return fail('conflicting accesses to a window in one epoch', [
        ...pair.flatMap(({ touch }) => entry(`rank ${touch.rank}`, touch)),
        `They meet at ${place} of rank ${rank}. ${cure}`,
      ]);
    }
    const kind = `${touch.effect} ${touch.element}`;
    if (end > (farthest.get(kind)?.end ?? -Infinity)) farthest.set(kind, stretch);
  }
}

/** The latest epochs in which this rank was a target. */
const epochs = new Map<string, Touch[]>();

/** Sends touches to their target, in the world. Every origin must give one epoch the same name. */
export const submit = topic<{ epoch: string; unit: number; touches: Touch[] }>(({ epoch, unit, touches }) => {
  const known = epochs.get(epoch) ?? [];
  if (!checking.between || known.length >= TOUCHES_KEPT) return;
  epochs.set(epoch, known.concat(touches));
  if (epochs.size > EPOCHS_KEPT) epochs.delete(epochs.keys().next().value!);
  if (known.length > 0) compare(epochs.get(epoch)!, { rank: job.rank, unit }, touches[0].era !== undefined);
});

/** This rank promises that nothing will write to it in an epoch. */
export function promiseNoPut(epoch: string, unit: number, call: Call): void {
  const blocks = [0, Number.MAX_SAFE_INTEGER];
  const promise = { ...call, rank: job.rank, effect: 'noPut', element: '', blocks, fetches: false };
  // By way of the channel, as accesses may have come first.
  submit(job.rank, { epoch, unit, touches: [promise] });
}
