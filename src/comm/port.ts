// Joining jobs that were started apart. MPI-3.1 §10.4 and §10.5.4.
import { checkedOptions } from '../data/options.ts';
import { printAs } from '../data/printing.ts';
import { INTERNAL, refuseConstruction, release } from '../data/resource.ts';
import { cString, type Info, infoEntries } from '../data/strings.ts';
import { job } from '../native/abort.ts';
import { library } from '../native/addon.ts';
import { type CommInfo, describe } from '../native/descriptions.ts';
import { freedError, rangeError, stateError, wrongType } from '../native/errors.ts';
import { unsupported } from '../native/failures.ts';
import { enter } from '../native/gate.ts';
import { TEST_SOME } from '../native/layout.ts';
import { local, mpi, together } from '../native/mpi.ts';
import { activeRequests } from '../native/pending.ts';
import { deleteAttributes } from './attributes.ts';
import type { CommunicatorBase } from './base.ts';
import { isPredefined } from './construct.ts';
import { rootOf } from './envelope.ts';
import { MEETING, PORT } from './options.ts';
import type { Rooted } from './on-demand/spawn.ts';
import { makeComm } from './wrap.ts';

/** Hints for one call. */
export interface Hinted {
  /** What the keys mean depends on the library. */
  info?: Info;
}

const SERVICE_BYTES = 255;

function begin(call: string, options: Hinted | undefined, names = PORT): readonly string[] {
  enter(call);
  if (!library.features.ports) throw unsupported(call, 'ports, as it was built');
  return infoEntries(call, checkedOptions(call, options, names).info);
}

function nameOf(call: string, name: string, value: unknown, limit: number): string {
  if (value === '') throw rangeError(call, `"${name}" must not be empty`);
  return cString(call, name, value, limit);
}

let openName: (call: string, port: unknown) => string;

/** An address at which a job waits for another, with `comm.accept()`. It needs `universe.features.ports`. */
export class Port implements Disposable {
  readonly #state: { readonly name: string; freed: boolean };
  readonly #services = new Map<string, readonly string[]>();

  private constructor(key: typeof INTERNAL, name: string) {
    refuseConstruction(key, 'Port', 'Port.open()');
    this.#state = { name, freed: false };
    mpi.opened('port', this.#state, { family: 'other', call: 'Port.open' });
  }

  static {
    openName = (call, port) => {
      if (typeof port !== 'object' || port === null || !(#state in port))
        throw wrongType(call, 'port', 'a Port, from Port.open()', port);
      if (port.#state.freed) throw freedError(call, 'the port');
      return port.#state.name;
    };
    printAs(this.prototype, 'Port', (port) => ({
      name: port.#state.name,
      services: [...port.#services.keys()],
      ...(port.#state.freed && { freed: true }),
    }));
  }

  /** Opens a port on this rank. */
  static open(options?: Hinted): Port {
    const info = begin('Port.open', options);
    return new Port(
      INTERNAL,
      local('Port.open', (addon) => addon.portOpen(info)),
    );
  }

  /** The name of the port that was published as `service`. Throws MPI_ERR_NAME if there is none. */
  static lookup(service: string, options?: Hinted): string {
    const call = 'Port.lookup';
    const info = begin(call, options);
    const name = nameOf(call, 'service', service, SERVICE_BYTES);
    return mpi.other({ family: 'other', call, detail: JSON.stringify(name) }, (addon) => addon.nameLookup(name, info));
  }

  /** What the other job passes to `comm.connect()`. Get it there by any means, such as a file. */
  get name(): string {
    return this.#state.name;
  }

  /** Lets {@link Port.lookup} find it, until it is unpublished or freed. */
  publish(service: string, options?: Hinted): void {
    const info = begin('publish', options);
    const name = nameOf('publish', 'service', service, SERVICE_BYTES);
    local('publish', (addon) => addon.namePublish(name, info, openName('publish', this)));
    this.#services.set(name, info);
  }

  /** Withdraws a name that {@link publish} gave it. */
  unpublish(service: string): void {
    enter('unpublish');
    const info = this.#services.get(nameOf('unpublish', 'service', service, SERVICE_BYTES));
    if (info === undefined) throw stateError('unpublish', `this port is not published as ${JSON.stringify(service)}`);
    this.#services.delete(service);
    local('unpublish', (addon) => addon.nameUnpublish(service, info, this.#state.name));
  }

  /** Closes it. Connections that were made through it stay. */
  free(): void {
    release('port', this.#state, (addon) => {
      for (const [service, info] of this.#services) addon.nameUnpublish(service, info, this.#state.name);
      this.#services.clear();
      addon.portClose(this.#state.name);
    });
  }

  /** The same as {@link free}. */
  [Symbol.dispose](): void {
    this.free();
  }
}

/** @internal */
export function meet<C extends CommunicatorBase>(
  call: 'accept' | 'connect',
  comm: CommInfo,
  port: unknown,
  options: (Rooted & Hinted) | undefined,
): C {
  const info = begin(call, options, MEETING);
  const root = rootOf(call, comm, options?.root ?? 0);
  let name = '';
  if (comm.rank === root)
    name = call === 'accept' ? openName(call, port) : nameOf(call, 'name', port, library.maxPortName);
  job.connected = true;
  return makeComm(call, comm, (addon) =>
    addon[call === 'accept' ? 'commAccept' : 'commConnect'](comm.handle, root, name, info),
  );
}

/** @internal */
export function disconnect(comm: CommInfo): void {
  if (isPredefined(comm))
    throw stateError('disconnect', `the predefined communicator ${comm.label} cannot be disconnected`);
  const pendingOn = () => activeRequests().filter(({ what }) => what.comm === comm);
  if (pendingOn().length > 0) mpi.complete(TEST_SOME, pendingOn());
  const [pending] = pendingOn();
  if (pending)
    throw stateError('disconnect', `a request is still pending (${describe(pending.what)}); wait for it first`);
  deleteAttributes(comm);
  together('disconnect', comm, (addon) => addon.commDisconnect(comm.handle));
  release('communicator', comm);
}
