import { stateOf } from '../comm/base.ts';
import type { Communicator } from '../comm/communicator.ts';
import { Group, groupHandle, makeGroup } from '../comm/group.ts';
import type { Intercommunicator } from '../comm/intercommunicator.ts';
import { wrapComm } from '../comm/wrap.ts';
import { checkedOptions, optionFamily } from '../data/options.ts';
import { printAs } from '../data/printing.ts';
import { INTERNAL, refuseConstruction } from '../data/resource.ts';
import { cString, type Info, infoEntries, infoObject } from '../data/strings.ts';
import type { Features } from '../environment/universe.ts';
import '../index.ts';
import { type Addon, library } from '../native/addon.ts';
import { rangeError, show, stateError, wrongType } from '../native/errors.ts';
import { closureError, enter, isInClosure } from '../native/gate.ts';
import { local } from '../native/mpi.ts';
import type { ThreadLevel } from '../native/start.ts';
import { sessionWith, startForSession } from './start.ts';

/** The options of {@link Session.open}. */
export interface SessionOptions {
  /** As for `init()`. The process has one level, which the first of these calls sets. */
  threads?: ThreadLevel;
  /** Hints for MPI. */
  info?: Info;
}

/** The options of the calls that make a communicator from groups. */
export interface FromGroupOptions {
  /** Tells apart calls that threads make at once. All members give the same, such as 'org.example.solver'. */
  tag?: string;
  /** Hints for MPI. */
  info?: Info;
}

const OPEN = optionFamily()<SessionOptions>({ threads: ['threadLevel', 'threading', 'level'], info: ['hints'] });
const FROM_GROUP = optionFamily()<FromGroupOptions>({ tag: ['stringtag', 'name'], info: ['hints'] });
/** The least MPI_MAX_STRINGTAG_LEN of the ABIs, less the NUL. */
const TAG_BYTES = 255;

function readOptions(call: string, options: FromGroupOptions | undefined) {
  const { tag = 'tsmpi', info } = checkedOptions(call, options, FROM_GROUP);
  if (tag === '') throw rangeError(call, '"tag" must not be empty');
  return [cString(call, 'tag', tag, TAG_BYTES), infoEntries(call, info)] as const;
}

/**
 * A library's own way into MPI. It needs `features.sessions`. A clean exit ends MPI, and a failing one aborts the job,
 * as after `init()`. MPI-4.0 §11.3.
 *
 * @example
 * using session = Session.open();
 * const comm = session.communicator('mpi://WORLD')!;
 */
export class Session implements Disposable {
  readonly #handle: number;
  /** What it has given, and will free. */
  readonly #given = new Set<Communicator | Group>();
  #pruneAt = 64;
  #closed = false;

  private constructor(key: typeof INTERNAL, handle: number) {
    refuseConstruction(key, 'Session', 'Session.open()');
    this.#handle = handle;
  }

  static {
    printAs(this.prototype, 'Session', (session) => ({ closed: session.#closed }));
  }

  /** Opens a session, before, after or without `init()`. If this starts MPI, it waits for every rank to start it too. */
  static open(options?: SessionOptions): Session {
    const { threads, info } = checkedOptions('Session.open', options, OPEN);
    startForSession(threads);
    // This comes first, as a failure in the hints must still end the whole job.
    sessionWith([]);
    return new Session(INTERNAL, sessionWith(infoEntries('Session.open', info)));
  }

  /** What the library can do, as `universe.features` tells it. */
  get features(): Features {
    return library.features;
  }

  /** The names of the process sets: 'mpi://WORLD', 'mpi://SELF', and any that the library or the launcher adds. */
  processSets(): string[] {
    return this.#sets('processSets');
  }

  /** What is known of a process set. `mpi_size` is the number of its members. */
  processSetInfo(name: string): Record<string, string> {
    const call = 'processSetInfo';
    const set = this.#set(call, name);
    return infoObject(local(call, (addon) => addon.sessionSetInfo(this.#handle, set)));
  }

  /** The members of a process set. */
  group(name: string): Group {
    return this.#keep(this.#groupOf('group', name));
  }

  /** A communicator of a process set or a group. Only the members need to call it. Other ranks get undefined. */
  communicator(members: 'mpi://WORLD' | 'mpi://SELF', options?: FromGroupOptions): Communicator;
  /** The same, for a set that this rank may not be in. */
  communicator(members: string | Group, options?: FromGroupOptions): Communicator | undefined;
  communicator(members: string | Group, options?: FromGroupOptions): Communicator | undefined {
    const call = 'communicator';
    const [tag, info] = readOptions(call, options);
    return this.#withGroup(call, 'members', members, (group, handle) => {
      if (group.rank === undefined) return undefined;
      const label = typeof members === 'string' ? members : 'session.communicator()';
      return this.#wrap(call, label, (addon) => addon.commFromGroup(handle, tag, info));
    });
  }

  /** Joins this rank's group to another that has no rank in common with it. The members of both call it. */
  intercommunicator(own: string | Group, remote: string | Group, options?: FromGroupOptions): Intercommunicator {
    const call = 'intercommunicator';
    const [tag, info] = readOptions(call, options);
    return this.#withGroup(call, 'own', own, (first, here) =>
      this.#withGroup(call, 'remote', remote, (second, there) => {
        if (first.rank === undefined) throw rangeError(call, 'this rank must be a member of "own"');
        const common = first.intersection(second);
        common.free();
        if (second.size === 0 || common.size > 0) {
          throw rangeError(call, '"remote" must have members, and none that "own" has');
        }
        return this.#wrap(call, `session.${call}()`, (addon) => addon.intercommFromGroups(here, there, tag, info));
      }),
    );
  }

  /** The hints in use. */
  getInfo(): Record<string, string> {
    this.#use('getInfo');
    return infoObject(local('getInfo', (addon) => addon.sessionInfo(this.#handle)));
  }

  /**
   * Frees the groups and communicators that it gave; what was made from those lives until it is freed. It waits for no
   * other rank, so an exception on its way out still aborts the job.
   */
  close(): void {
    if (isInClosure()) throw closureError('close');
    this.#closed = true;
    for (const made of this.#given) {
      this.#given.delete(made);
      made.free();
    }
  }

  /** The same as {@link close}. */
  [Symbol.dispose](): void {
    this.close();
  }

  #use(call: string): void {
    enter(call);
    if (this.#closed) throw stateError(call, 'the session has been closed', 'ERR_MPI_FREED');
  }

  #sets(call: string): string[] {
    this.#use(call);
    return local(call, (addon) => addon.sessionSets(this.#handle));
  }

  // A library may end the job for a name that it does not know.
  #set(call: string, name: unknown): string {
    if (typeof name !== 'string') throw wrongType(call, 'name', "a process set's name, such as 'mpi://WORLD'", name);
    const sets = this.#sets(call);
    if (sets.includes(name)) return name;
    throw rangeError(call, `there is no process set ${show(name)}; this job has ${sets.join(', ')}`);
  }

  #groupOf(call: string, name: unknown): Group {
    const set = this.#set(call, name);
    return makeGroup(call, (addon) => addon.sessionGroup(this.#handle, set));
  }

  #withGroup<T>(call: string, name: string, given: unknown, body: (group: Group, handle: number) => T): T {
    this.#use(call);
    const named = typeof given === 'string';
    if (!named && !(given instanceof Group)) throw wrongType(call, name, "a process set's name or a Group", given);
    const group = named ? this.#groupOf(call, given) : given;
    try {
      return body(group, groupHandle(call, name, group));
    } finally {
      if (named) group.free();
    }
  }

  #wrap<C extends Communicator>(call: string, label: string, make: (addon: Addon) => number): C {
    return this.#keep(wrapComm<C>(local(call, make), label, { family: 'other', call }));
  }

  #keep<T extends Communicator | Group>(made: T): T {
    if (this.#given.add(made).size < this.#pruneAt) return made;
    for (const each of this.#given) if (isFreed(each)) this.#given.delete(each);
    this.#pruneAt = 64 + 2 * this.#given.size;
    return made;
  }
}

function isFreed(made: Communicator | Group): boolean {
  if (!(made instanceof Group)) return stateOf('close', made).freed;
  try {
    groupHandle('close', 'group', made);
    return false;
  } catch {
    return true;
  }
}
