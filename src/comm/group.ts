import { integer, integers, list, withLength } from '../data/arguments.ts';
import { printAs } from '../data/printing.ts';
import { INTERNAL, refuseConstruction, release } from '../data/resource.ts';
import type { Addon, Comparison } from '../native/addon.ts';
import type { OtherCall } from '../native/descriptions.ts';
import { freedError, rangeError, wrongType } from '../native/errors.ts';
import { enter } from '../native/gate.ts';
import { PROC_NULL, UNDEFINED } from '../native/layout.ts';
import { local, mpi } from '../native/mpi.ts';

/** The ranks `first`, `first + stride` and so on, as far as `last`. The stride may be negative. */
export type RankRange = readonly [first: number, last: number, stride: number];

/** @internal The handle of a Group argument. */
export let groupHandle: (call: string, name: string, group: unknown) => number;
/** @internal Wraps the group that `make` gives. */
export let makeGroup: (call: string, make: (addon: Addon) => number, origin?: OtherCall) => Group;

/** An ordered set of processes, from `comm.group()`. No call on a group communicates. MPI-3.1 §6.3. */
export class Group implements Disposable {
  /** This process's number in the group, or undefined if it is not a member. */
  readonly rank: number | undefined;
  /** The number of members. */
  readonly size: number;
  readonly #state: { readonly handle: number; readonly size: number; freed: boolean };

  private constructor(key: typeof INTERNAL, call: string, handle: number, origin?: OtherCall) {
    refuseConstruction(key, 'Group', 'comm.group()');
    const [rank, size] = local(call, (addon) => addon.groupDescribe(handle));
    this.rank = rank === UNDEFINED ? undefined : rank;
    this.size = size;
    this.#state = { handle, size, freed: false };
    mpi.opened('group', this.#state, origin ?? { family: 'other', call });
  }

  static {
    makeGroup = (call, make, origin) => new this(INTERNAL, call, local(call, make), origin);
    groupHandle = (call, name, group) => {
      enter(call);
      if (typeof group !== 'object' || group === null || !(#state in group))
        throw wrongType(call, name, 'a Group', group);
      if (group.#state.freed) throw freedError(call, `the group "${name}"`);
      return group.#state.handle;
    };
    printAs(this.prototype, 'Group', (group) => ({ ...group, ...(group.#state.freed && { freed: true }) }));
  }

  /** A group with no members. */
  static empty(): Group {
    enter('Group.empty');
    return makeGroup('Group.empty', (addon) => addon.groupEmpty());
  }

  #combine(call: string, other: Group, method: 'groupUnion' | 'groupIntersection' | 'groupDifference'): Group {
    return makeGroup(call, (addon) =>
      addon[method](groupHandle(call, 'this', this), groupHandle(call, 'other', other)),
    );
  }

  #select(call: string, given: unknown, method: 'groupIncl' | 'groupExcl'): Group {
    const ranks = integers(call, 'ranks', given, 0, this.#state.size - 1);
    const seen = new Set<number>();
    const repeated = ranks.find((rank) => seen.size === seen.add(rank).size);
    if (repeated !== undefined) throw rangeError(call, `rank ${repeated} is listed twice`);
    return makeGroup(call, (addon) => addon[method](groupHandle(call, 'this', this), ranks));
  }

  #expand(call: string, ranges: unknown): number[] {
    const top = this.#state.size - 1;
    return list(call, 'ranges', ranges, (range, name) => {
      const parts = withLength(call, name, integers(call, name, range, -0x7fffffff), 3, 'of first, last and stride');
      const [first, last, stride] = [integer(call, `${name}[0]`, parts[0], 0, top), parts[1], parts[2]];
      const steps = Math.floor((last - first) / stride);
      if (stride === 0 || steps < 0)
        throw rangeError(call, `"${name}" has a stride of ${stride}, which does not lead from ${first} to ${last}`);
      // `last` is only a bound, and need not be a rank.
      integer(call, `the last rank of ${name}`, first + steps * stride, 0, top);
      return Array.from({ length: steps + 1 }, (_, i) => first + i * stride);
    }).flat();
  }

  /** This group's members, then those of `other` that are not among them. */
  union(other: Group): Group {
    return this.#combine('union', other, 'groupUnion');
  }

  /** The members that are also in `other`, in this group's order. */
  intersection(other: Group): Group {
    return this.#combine('intersection', other, 'groupIntersection');
  }

  /** The members that are not in `other`. */
  difference(other: Group): Group {
    return this.#combine('difference', other, 'groupDifference');
  }

  /** The listed ranks, in the order listed. */
  incl(ranks: ArrayLike<number>): Group {
    return this.#select('incl', ranks, 'groupIncl');
  }

  /** All but the listed ranks. */
  excl(ranks: ArrayLike<number>): Group {
    return this.#select('excl', ranks, 'groupExcl');
  }

  /** The ranks in the ranges, in that order. */
  rangeIncl(ranges: readonly RankRange[]): Group {
    return this.#select('rangeIncl', this.#expand('rangeIncl', ranges), 'groupIncl');
  }

  /** All but the ranks in the ranges. */
  rangeExcl(ranges: readonly RankRange[]): Group {
    return this.#select('rangeExcl', this.#expand('rangeExcl', ranges), 'groupExcl');
  }

  /** The number that each of these ranks has in `other`, or undefined where it is no member. */
  translateRanks(ranks: ArrayLike<number>, other: Group): (number | undefined)[] {
    const call = 'translateRanks';
    const given = list(call, 'ranks', ranks, (rank, name) =>
      rank === PROC_NULL ? rank : integer(call, name, rank, 0, this.#state.size - 1),
    );
    const [from, to] = [groupHandle(call, 'this', this), groupHandle(call, 'other', other)];
    return local(call, (addon) => addon.groupTranslate(from, given, to)).map((rank) =>
      rank === UNDEFINED ? undefined : rank,
    );
  }

  /** 'identical' for the same members in the same order, 'similar' for another order, else 'unequal'. */
  compare(other: Group): Comparison {
    const [first, second] = [groupHandle('compare', 'this', this), groupHandle('compare', 'other', other)];
    return local('compare', (addon) => addon.groupCompare(first, second));
  }

  /** Communicators made from it are not affected. */
  free(): void {
    release('group', this.#state, (addon) => addon.groupFree(this.#state.handle));
  }

  /** The same as {@link free}. */
  [Symbol.dispose](): void {
    this.free();
  }
}
