// Finds the kind of an object or a handle, and passes it to the file for that kind.
import { CommunicatorBase } from '../comm/base.ts';
import { Group } from '../comm/group.ts';
import { flag, INT_MAX, INT_MIN, integer } from '../data/arguments.ts';
import { Datatype } from '../data/datatype.ts';
import { Op } from '../data/op.ts';
import { checkedOptions, optionFamily } from '../data/options.ts';
import { ownClassOf } from '../data/printing.ts';
import { watchForFinalize } from '../environment/finalize.ts';
import { File } from '../file/file.ts';
import { rangeError, show, typeError, wrongType } from '../native/errors.ts';
import { Window } from '../window/window.ts';
import { ask, handleFacts, type Kind } from './addon.ts';
import { giveCommunicator, giveGroup, takeCommunicator, takeGroup } from './communicator.ts';
import { giveDatatype, takeDatatype } from './datatype.ts';
import { giveFile, takeFile } from './file.ts';
import { loadedLibrary, refuseOtherMpi } from './library.ts';
import { giveOp, takeOp } from './op.ts';
import type { Taking } from './taking.ts';
import { giveWindow, takeWindow } from './window.ts';

export type ObjectKind = Exclude<Kind, 'info'>;

interface Options {
  own?: unknown;
  type?: unknown;
  lengths?: unknown;
}

interface Converter {
  readonly class: { readonly prototype: object };
  give(call: string, object: unknown): bigint;
  take(taking: Taking, options: Options): object;
}

const CONVERTERS: Record<ObjectKind, Converter> = {
  communicator: { class: CommunicatorBase, give: giveCommunicator, take: takeCommunicator },
  group: { class: Group, give: giveGroup, take: takeGroup },
  datatype: { class: Datatype, give: giveDatatype, take: takeDatatype },
  operation: { class: Op, give: giveOp, take: takeOp },
  window: { class: Window, give: giveWindow, take: (taking, { type, lengths }) => takeWindow(taking, type, lengths) },
  file: { class: File, give: giveFile, take: takeFile },
};
const KINDS = Object.keys(CONVERTERS) as ObjectKind[];
const CLASSES = 'Communicator, Group, Datatype, Op, Window or File';

const own = ['owned', 'owner', 'adopt', 'free'];
const ANY = optionFamily()<Pick<Options, 'own'>>({ own });
const WINDOW = optionFamily()<Options>({ own, type: ['dtype', 'array'], lengths: ['length', 'size', 'sizes'] });

// Native code can now finalize MPI.
watchForFinalize();

const inherits = (prototype: object, value: unknown): boolean =>
  Object.prototype.isPrototypeOf.call(prototype, value as object);

export function kindOfObject(call: string, object: unknown): ObjectKind {
  const kind =
    typeof object === 'string' ? 'operation' : KINDS.find((each) => inherits(CONVERTERS[each].class.prototype, object));
  if (kind === undefined) throw wrongType(call, 'object', `a ${CLASSES}, or the name of an operation`, object);
  return kind;
}

export function kindOfClass(call: string, given: unknown): ObjectKind {
  const prototype: unknown = typeof given === 'function' && given.prototype;
  const fits = ({ class: base }: Converter) => prototype === base.prototype || inherits(base.prototype, prototype);
  const kind = KINDS.find((each) => fits(CONVERTERS[each]));
  if (kind === undefined) throw wrongType(call, 'kind', `the class ${CLASSES}`, given);
  return kind;
}

export function give(call: string, kind: ObjectKind, object: unknown): bigint {
  refuseOtherMpi(call);
  return CONVERTERS[kind].give(call, object);
}

/** A C value, with or without its sign. */
export function rawOfValue(call: string, kind: Kind, value: unknown): bigint {
  if (typeof value !== 'bigint' && !Number.isSafeInteger(value))
    throw wrongType(call, 'handle', 'a bigint or an integer', value);
  const given = BigInt(value as bigint);
  const [bytes, none] = handleFacts()[kind];
  const raw = BigInt.asIntN(8 * bytes, given);
  if (raw !== given && BigInt.asUintN(8 * bytes, given) !== given) {
    throw rangeError(call, `the C handle of a ${kind} has ${bytes} bytes in this MPI, but got ${show(value)}`);
  }
  // Where handles are addresses, which the standard ABI's predefined ones are not.
  const isAddress = bytes === 8 && (none === 0n || none >= 4096n);
  if (isAddress && raw !== none && (raw < 4096n || raw % 4n !== 0n)) {
    const problem = `the C handle of a ${kind} is an address in ${loadedLibrary().family}, but got ${show(value)}`;
    throw rangeError(call, `${problem}; a Fortran handle goes to fromFortran()`);
  }
  return raw;
}

export function rawOfInteger(call: string, kind: Kind, value: unknown): bigint {
  // A foreign function interface may give MPICH's handles without their sign.
  const fortran = integer(call, 'handle', value, INT_MIN, 2 * INT_MAX + 1) | 0;
  const raw = ask(call, (addon) => addon.rawFromFortran(kind, fortran));
  if (raw === 0n && raw !== handleFacts()[kind][1])
    throw rangeError(call, `no ${kind} has the Fortran handle ${fortran}`);
  return raw;
}

/** `find` gives the C value. The null handle becomes undefined. */
export function take(
  call: string,
  kind: ObjectKind,
  find: () => bigint,
  given: Options | undefined,
): object | undefined {
  const options = { ...checkedOptions(call, given, kind === 'window' ? WINDOW : ANY) };
  const owned = flag(call, 'own', options.own, false);
  refuseOtherMpi(call);
  const raw = find();
  return raw === handleFacts()[kind][1] ? undefined : CONVERTERS[kind].take({ call, raw, own: owned }, options);
}

/** A communicator has the class that its topology gives it, which may not be the one asked for. */
export function takeAs(
  call: string,
  wanted: unknown,
  find: typeof rawOfValue,
  value: unknown,
  options?: Options,
): object | undefined {
  const kind = kindOfClass(call, wanted);
  const made = take(call, kind, () => find(call, kind, value), options);
  const { prototype, name } = wanted as { prototype: object; name: string };
  if (made === undefined || inherits(prototype, made)) return made;
  (made as Disposable)[Symbol.dispose]();
  throw typeError(call, `the handle is of a ${ownClassOf(made)}, not of a ${name}`, 'ERR_INVALID_ARG_VALUE');
}
