// Finds the ranks that can never go on, from what each says that it waits for, and puts that into words.
import { ANY_TAG } from '../../native/layout.ts';
import { nameRanks, type Ranks, unpack } from './ranks.ts';
import type { Call } from './sites.ts';
import { type Act, entries, entry } from './verdict.ts';

/** One thing that a rank waits for. All ranks are those of the world. */
export type Need = Call &
  (
    | { kind: 'message'; comm: string; tag: number; from: Ranks }
    | { kind: 'receiver'; to: number; id: number }
    | { kind: 'members'; key: string; turn: number; members: Ranks }
    /** A post or a complete, which counts among the turns of rank `from`. */
    | { kind: 'step'; key: string; turn: number; from: number }
    | { kind: 'lock'; key: string; shared: boolean }
    /** Something that may complete as things stand, or of which the checks know nothing. */
    | { kind: 'moving' | 'unfollowed' }
  );

/** A message that has reached a rank, and that none of its receives fits. */
export interface Stray extends Call {
  readonly comm: string;
  readonly tag: number;
  readonly from: number;
  readonly id: number;
}

/** A rank that will do nothing until its needs are met. One that is finalizing has none, and will never do anything. */
export interface Stall {
  /** Changes whenever the rank does anything. */
  readonly epoch: number;
  /** Whether it needs all, rather than any one. */
  readonly all: boolean;
  readonly needs: readonly Need[];
  /** Where the program waits, if it blocks. */
  readonly site: string;
  readonly strays: readonly Stray[];
  /** How many collectives it has started, by key. */
  readonly turns: Readonly<Record<string, number>>;
  /** Whether each lock that it holds is shared, by key. */
  readonly locks?: Readonly<Record<string, boolean>>;
  /** How many messages it has sent to each rank, and heard of from each. Left out until a deadlock is suspected. */
  readonly sent?: Readonly<Record<number, number>>;
  readonly heard?: Readonly<Record<number, number>>;
}

/** What is known, by rank. A rank that is not listed may yet do anything. */
export type Stalls = ReadonlyMap<number, Stall>;

/** Gives the ranks of `stalls` that keep a need of `rank` from being met. If none, it may be met. */
function blockersIn(stalls: Stalls): (rank: number, need: Need) => number[] {
  // Every member of a communicator may wait in one collective, and they all wait for the same ranks.
  const absentees = new Map<string, number[]>();
  return (rank, need) => {
    if (need.kind === 'receiver') {
      return stalls.get(need.to)?.strays.some(({ from, id }) => from === rank && id === need.id) ? [need.to] : [];
    }
    if (need.kind === 'message') {
      const { heard } = stalls.get(rank)!;
      const senders = unpack(need.from);
      const isSilent = (sender: number): boolean =>
        stalls.has(sender) && stalls.get(sender)!.sent?.[rank] === heard?.[sender];
      return senders.every(isSilent) ? senders : [];
    }
    if (need.kind === 'step') {
      return stalls.has(need.from) && (stalls.get(need.from)!.turns[need.key] ?? 0) < need.turn ? [need.from] : [];
    }
    if (need.kind === 'lock') {
      const conflicts = (shared: boolean | undefined): boolean => shared !== undefined && !(shared && need.shared);
      return [...stalls].filter(([, { locks }]) => conflicts(locks?.[need.key])).map(([holder]) => holder);
    }
    if (need.kind !== 'members') return [];
    const key = `${need.key} ${need.turn}`;
    const isAbsent = (member: number): boolean => (stalls.get(member)?.turns[need.key] ?? Infinity) < need.turn;
    if (!absentees.has(key)) absentees.set(key, unpack(need.members).filter(isAbsent));
    return absentees.get(key)!;
  };
}

/** The ranks that wait only for each other, with the ranks that are finalizing. Empty if none waits. */
export function deadlocked(stalls: Stalls): Stalls {
  const stuck = new Map(stalls);
  for (let before = Infinity; stuck.size < before;) {
    before = stuck.size;
    const blockers = blockersIn(stuck);
    for (const [rank, { all, needs }] of stuck) {
      const isBlocked = (need: Need): boolean => blockers(rank, need).length > 0;
      if (needs.length > 0 && !(all ? needs.some(isBlocked) : needs.every(isBlocked))) stuck.delete(rank);
    }
  }
  return [...stuck.values()].some(({ needs }) => needs.length > 0) ? stuck : new Map();
}

const NEEDS_SHOWN = 4;
const HINTS_SHOWN = 4;

/** Why a message is not the one that its receiver waits for. */
function misfit(stray: Stray, needs: readonly Need[]): string {
  for (const need of needs) {
    if (need.kind !== 'message') continue;
    const comm = need.comm === stray.comm;
    const tag = need.tag === ANY_TAG || need.tag === stray.tag;
    const source = unpack(need.from).includes(stray.from);
    if (comm && source && !tag) return ` (it waits for tag ${need.tag})`;
    if (!comm && source && tag) return ' (it waits on another communicator)';
    if (comm && !source && tag) return ' (it waits for another source)';
  }
  return '';
}

function hintsOn(stuck: Stalls): string[] {
  const hints: string[][] = [];
  for (const [rank, { strays, needs }] of stuck) {
    for (const stray of strays) {
      const isShown = (need: Need): boolean => need.kind === 'receiver' && need.to === rank && need.id === stray.id;
      const why = misfit(stray, needs);
      if (hints.length >= HINTS_SHOWN || (why === '' && stuck.get(stray.from)?.needs.some(isShown))) continue;
      hints.push(
        entry(`Hint: rank ${stray.from} sent tag ${stray.tag}, which rank ${rank} does not receive${why}`, stray),
      );
    }
  }
  return hints.flat();
}

/** The lines of the report on what `deadlocked` gave, or on `every` wait of any ranks. */
export function explain(stuck: Stalls, every = false): string[] {
  const blockers = blockersIn(stuck);
  const acts: Act[] = [];
  const awaited = new Set<number>();
  const isFinalizing = (rank: number): boolean => stuck.get(rank)!.needs.length === 0;
  for (const [rank, { all, needs, site }] of stuck) {
    const unmet = needs.filter((need) => every || blockers(rank, need).length > 0).slice(0, NEEDS_SHOWN);
    if (every && needs.length === 0) awaited.add(rank);
    unmet.forEach((need, i) => {
      const ranks = blockers(rank, need);
      const others = ranks.length > 1 ? ranks.filter((other) => other !== rank) : ranks;
      for (const other of others) if (isFinalizing(other)) awaited.add(other);
      const whom = `${need.kind === 'message' && others.length > 1 ? 'any of ' : ''}${nameRanks(others)}`;
      const object = others.length === 0 ? '' : ` for ${whom}${need.kind === 'lock' ? ' to unlock' : ''}`;
      const remark = `${i === 0 ? '' : all ? 'also ' : 'or else '}waiting${object}`;
      const waitsElsewhere = site !== '' && need.site !== '' && need.site !== site;
      acts.push({
        rank,
        remark,
        text: need.text,
        site: waitsElsewhere ? `${need.site}, waited for ${site}` : need.site || site,
      });
    });
  }
  const finished = awaited.size === 0 ? [] : [`${nameRanks(awaited)}: finished, and now in finalize`];
  return [...entries(acts), ...finished, ...hintsOn(stuck)];
}
