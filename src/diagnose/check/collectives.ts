// Checks that the ranks of a communicator agree on each collective. MPI-3.1 §5.1 and §5.13.
//
// The nth collective on a communicator has a meeting. Each rank's terms go up a tree, where its parent compares them
// with its own, and word that all agree comes back down. A rank talks to at most FAN_OUT + 1 others.
import { job } from '../../native/abort.ts';
import type { Collective, OtherCall } from '../../native/descriptions.ts';
import * as L from '../../native/layout.ts';
import { EPOCH_FLAGS, type Synchronization } from '../../native/window.ts';
import { expectToken, giveAfter, latestStop, type Stop, type Token } from './buffering.ts';
import { pollUntil, topic } from './channel.ts';
import type { Context } from './contexts.ts';
import { addTo, type Balance, balanceOf, type Flow, flowsOf, isEven, sharedSignature } from './flows.ts';
import { rankAt, unpack } from './ranks.ts';
import { differenceOf, type Signature } from './signature.ts';
import type { Call } from './sites.ts';
import { checking } from './threads.ts';
import { entries, entry, fail } from './verdict.ts';

/** What a rank says of its call. What is undefined agrees with anything. */
interface Terms extends Call {
  readonly rank: number;
  readonly kind: number | string;
  readonly form: number;
  readonly root?: number;
  readonly op?: string;
  readonly signature?: Signature;
  readonly counts?: string;
  /** The options of a fence that all ranks must agree on. */
  readonly promises?: number;
}

/** What goes up the tree for all ranks below, and comes back down for all ranks. */
interface Tally {
  /** Some of the ranks that, without buffers, might not have got here yet. */
  late: number[];
  /** A rank brings accesses to this fence. */
  accessed: boolean;
}

export interface Meeting {
  readonly key: string;
  /** Set when this rank makes the call. */
  own: { context: Context; series: string; turn: number; terms: Terms; flows: Flow[]; stop?: Stop } | undefined;
  readonly children: Terms[];
  readonly balance: Balance;
  tally: Tally;
  /** For the replay: one from each rank that is late. */
  readonly tokens: Token[];
  agreed: boolean;
}

const FAN_OUT = 8;
/** Each of them sends a token to every member. */
const LATE_RANKS = 8;
const SHARED_PROMISES = (1 << EPOCH_FLAGS.indexOf('noPrecede')) | (1 << EPOCH_FLAGS.indexOf('noSucceed'));
const REMEMBERED = 64;
/** In ms. */
const LINGER = 2000;

const meetings = new Map<string, Meeting>();
/** How many collectives this rank has started on each communicator, and rounds of each persistent one. */
export const turns = new Map<string, number>();
/** The last blocking collective, if this rank has heard nothing from any other since. */
export const hearsay: { since: string | undefined } = { since: undefined };
const retired: string[] = [];

export function nextTurn(key: string): number {
  const turn = (turns.get(key) ?? 0) + 1;
  turns.set(key, turn);
  return turn;
}

/** The count of something freed is kept for a while, as other ranks may still wait on it. */
export function retireTurns(key: string): void {
  if (retired.push(key) > REMEMBERED) turns.delete(retired.shift()!);
}

export function beginTurns(key: string): void {
  turns.set(key, 0);
}

/** The calls on windows and files have an order of their own, so they are counted apart. */
export function seriesOf({ id }: Context): string[] {
  return [id, `${id}/objects`];
}

function isOnObject(what: Collective | OtherCall): boolean {
  return what.family === 'other' && what.detail !== undefined;
}

// A fence goes by the name of whichever call makes it, even `free`, and files compare their own calls.
function kindOf(what: OtherCall & Partial<Synchronization>): string {
  return isOnObject(what) ? (what.step ?? 'synchronize') : what.call;
}

function addTally(sum: Tally, { late, accessed }: Tally): void {
  sum.late.push(...late.slice(0, LATE_RANKS - sum.late.length));
  sum.accessed ||= accessed;
}

function meetingFor(key: string): Meeting {
  let meeting = meetings.get(key);
  if (meeting === undefined) {
    const [balance, tally] = [
      { bytes: 0, types: 0, raw: false },
      { late: [], accessed: false },
    ];
    meeting = { key, own: undefined, children: [], balance, tally, tokens: [], agreed: false };
    meetings.set(key, meeting);
  }
  return meeting;
}

function childrenOf({ members, place, size }: Context): number[] {
  const children = [];
  for (let i = place * FAN_OUT + 1; i < size && children.length < FAN_OUT; i++) children.push(rankAt(members, i));
  return children;
}

function dataDisagreement(first: Signature, second: Signature): string | undefined {
  if (differenceOf(first, second) !== undefined) return 'element type';
  return first.bytes === second.bytes ? undefined : 'count';
}

function disagreement(first: Terms, second: Terms): string | undefined {
  const differs = (key: keyof Terms): boolean =>
    first[key] !== undefined && second[key] !== undefined && first[key] !== second[key];
  if (differs('kind') || differs('form')) return 'kind or order';
  if (differs('root')) return 'root';
  if (differs('op')) return 'operation';
  if (differs('promises')) return 'options';
  const data = first.signature && second.signature && dataDisagreement(first.signature, second.signature);
  return data ?? (differs('counts') ? 'count' : undefined);
}

function adviceOn(aspect: string, first: Terms, second: Terms): string {
  if (first.kind !== second.kind) return 'Every rank must make the same collective calls, in the same order.';
  if (first.form !== second.form) return 'Blocking, nonblocking and persistent collectives do not match each other.';
  if (aspect === 'options') return 'Every rank must give a fence the same "noPrecede" and "noSucceed".';
  if (aspect !== 'count') return `Every rank must give the same ${aspect}.`;
  const [a, b] = [first, second].map(({ rank, counts, signature }) =>
    counts === undefined ? `rank ${rank} has ${signature!.bytes} bytes` : `rank ${rank} has the counts [${counts}]`,
  );
  return `Each rank's share must be the same, but ${a} and ${b}.`;
}

function consider(meeting: Meeting): void {
  const { key, own, children, balance, tally } = meeting;
  if (own === undefined || !checking.between) return;
  const { terms, context } = own;
  for (const child of children) {
    const aspect = disagreement(terms, child);
    if (aspect === undefined) continue;
    return fail(`collectives that disagree in ${aspect}`, () => {
      // The other children's terms show who is the odd one out. After a nonblocking call, ranks will not wait as long.
      pollUntil(() => children.length === childrenOf(context).length, terms.form === L.BLOCKING ? LINGER : LINGER / 20);
      return [...entries([terms, ...children]), adviceOn(aspect, terms, child)];
    });
  }
  if (children.length < childrenOf(context).length) return;
  if (context.place > 0) {
    // An intercommunicator's root gives no operation, so it passes on that of its children.
    const op = terms.op ?? children.find((child) => child.op)?.op;
    sendTerms(rankAt(context.members, Math.floor((context.place - 1) / FAN_OUT)), [
      key,
      { ...terms, op },
      balance,
      tally,
    ]);
  } else conclude([key, isEven(balance), tally]);
}

const sendTerms = topic<[string, Terms, Balance, Tally]>(([key, terms, balance, tally]) => {
  const meeting = meetingFor(key);
  meeting.children.push(terms);
  addTo(meeting.balance, balance);
  addTally(meeting.tally, tally);
  consider(meeting);
});

function exchangeTokens({ key, own, tally, tokens }: Meeting): void {
  const { context, stop, terms } = own!;
  for (const rank of tally.late) if (rank !== job.rank) tokens.push(expectToken(rank, `j${key}`));
  if (!tally.late.includes(job.rank)) return;
  const call = { text: terms.text, site: terms.site };
  for (const rank of unpack(context.members)) if (rank !== job.rank) giveAfter(stop, rank, `j${key}`, call);
}

// The sums show that some flow is wrong, but not which. Only then do ranks compare theirs, pair by pair.
function conclude([key, even, tally]: [string, boolean, Tally]): void {
  const meeting = meetings.get(key)!;
  const { context, terms, flows } = meeting.own!;
  for (const child of childrenOf(context)) sendConclusion(child, [key, even, tally]);
  meeting.tally = tally;
  exchangeTokens(meeting);
  meeting.agreed = even;
  if (even) return void meetings.delete(key);
  for (const peer of new Set(flows.map((flow) => flow.peer))) {
    sendFlows(peer, [key, terms, flows.filter((flow) => flow.peer === peer)]);
  }
}

const sendConclusion = topic(conclude);

/** A graph can join two ranks by several edges. */
function inOrder(flows: readonly Flow[], outgoing: boolean): Flow[] {
  const rank = ({ bytes, pattern }: Flow): string => `${bytes} ${pattern[0]?.[0]}`;
  return flows.filter((flow) => flow.outgoing === outgoing).sort((a, b) => rank(a).localeCompare(rank(b)));
}

function compareFlows(sender: Terms, sent: Flow[], receiver: Terms, expected: Flow[]): void {
  for (let i = 0; i < Math.max(sent.length, expected.length); i++) {
    const aspect = sent[i] && expected[i] ? dataDisagreement(sent[i], expected[i]) : 'count';
    if (aspect === undefined) continue;
    const [given, wanted] = [sent[i], expected[i]].map((flow) => flow?.amount ?? 'nothing');
    return fail(`collectives that disagree in ${aspect}`, [
      ...entry(`rank ${sender.rank}`, sender),
      ...entry(`rank ${receiver.rank}`, receiver),
      `Rank ${sender.rank} sends ${given} to rank ${receiver.rank}, which expects ${wanted} from it.`,
    ]);
  }
}

const sendFlows = topic<[string, Terms, Flow[]]>(([key, other, theirs], from) => {
  const { terms, flows } = meetings.get(key)!.own!;
  const ours = flows.filter((flow) => flow.peer === from);
  compareFlows(other, inOrder(theirs, true), terms, inOrder(ours, false));
  compareFlows(terms, inOrder(ours, true), other, inOrder(theirs, false));
});

function termsOf(what: Collective | OtherCall, form: number, { text, site }: Call): Terms {
  const { rank } = job;
  if (what.family === 'other') {
    const promises = ((what as Partial<Synchronization>).flags ?? 0) & SHARED_PROMISES;
    return { rank, text, site, form, kind: kindOf(what), promises };
  }
  const { kind, root, comm, sendPieces } = what;
  // The two groups of an intercommunicator name the root in different ways, so there the flows tell.
  const onlooker = comm.inter && kind === L.REDUCE && root === L.PROC_NULL;
  return {
    ...{ rank, text, site, form },
    // A collective on objects is made of plain ones, whose bytes would match anything.
    kind: what.call.startsWith('objects.') ? `${what.call} ${kind}` : kind,
    root: comm.inter ? undefined : root,
    op: onlooker ? undefined : what.op?.name,
    signature: sharedSignature(what),
    counts: kind === L.REDUCE_SCATTER && !comm.inter ? sendPieces!.counts.join(', ') : undefined,
  };
}

/** This rank is about to make a collective call, in the form BLOCKING, NONBLOCKING or PERSISTENT. */
export function join(
  context: Context,
  what: Collective | OtherCall,
  form: number,
  call: Call,
  accessed: boolean,
): Meeting {
  const series = seriesOf(context)[isOnObject(what) ? 1 : 0];
  const turn = nextTurn(series);
  const meeting = meetingFor(`${series} ${turn}`);
  const terms = termsOf(what, form, call);
  const flows = what.family === 'collective' && terms.signature === undefined ? flowsOf(what, context) : [];
  const stop = latestStop();
  meeting.own = { context, series, turn, terms, flows, stop };
  addTally(meeting.tally, { late: stop === undefined ? [] : [job.rank], accessed });
  addTo(meeting.balance, balanceOf(flows));
  consider(meeting);
  return meeting;
}

/** The collectives that this rank has started, and some other has not. */
export function unattended(): Call[] {
  return [...meetings.values()].flatMap(({ own }) => (own === undefined ? [] : [own.terms]));
}
