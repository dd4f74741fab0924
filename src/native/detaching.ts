// Closes the ways of detaching an ArrayBuffer. Node 24 and later close them all for a buffer that is marked as
// untransferable. Earlier versions heed the mark only in structuredClone and postMessage.
import { bufferOf, intrinsic, kindOf, type TypedArray } from './arrays.ts';
import { typeError } from './errors.ts';

type Method = (this: unknown, ...args: unknown[]) => unknown;
type IsPinned = (buffer: object) => boolean;

const WASM_PAGE = 65536;
const sizeOf = intrinsic<ArrayBufferLike, number>(ArrayBuffer.prototype, 'byteLength');
const viewBuffer = intrinsic<object, ArrayBufferLike>(DataView.prototype, 'buffer');

const STOP = {
  get early(): never {
    throw STOP;
  },
};

// The transfer list is checked before the value is read, and nothing is detached unless reading succeeds.
function refusesTransfer(buffer: ArrayBufferLike): boolean {
  try {
    structuredClone(STOP, { transfer: [buffer as ArrayBuffer] });
  } catch (error) {
    return (error as Error).name === 'DataCloneError';
  }
  return false;
}

/**
 * Whether marking this unshared buffer is needless, and could be fatal: Node 24 and later abort when a
 * WebAssembly.Memory with a marked buffer grows. Such memory grows in place, and its old buffer keeps it alive.
 */
export function mustStayUnmarked(buffer: ArrayBufferLike): boolean {
  const size = sizeOf(buffer);
  return size % WASM_PAGE === 0 && (size === 0 || refusesTransfer(buffer));
}

function markStopsTransfer(): boolean {
  const probe = new ArrayBuffer(1) as ArrayBuffer & { transfer?: Method };
  if (probe.transfer === undefined) return false;
  process.getBuiltinModule('node:worker_threads').markAsUntransferable(probe);
  try {
    probe.transfer();
    return false;
  } catch {
    return true;
  }
}

function bufferBehind(value: unknown): unknown {
  if (!ArrayBuffer.isView(value)) return value;
  return kindOf(value) === undefined ? viewBuffer(value) : bufferOf(value as TypedArray);
}

interface Route {
  readonly prototype: object;
  readonly name: string;
  /** The buffers and views that a call would detach. */
  detaches(self: never, first: unknown): unknown[];
  readonly async?: boolean;
}

function routes(): Route[] {
  const streams = process.getBuiltinModule('node:stream/web') as unknown as Record<string, { prototype: object }>;
  const route = (owner: { prototype: object }, name: string, detaches: Route['detaches'], async = false): Route => {
    return { prototype: owner.prototype, name, detaches, async };
  };
  type ByobRequest = { view: unknown } | null | undefined;
  return [
    route(ArrayBuffer, 'transfer', (self) => [self]),
    route(ArrayBuffer, 'transferToFixedLength', (self) => [self]),
    route(streams.ReadableStreamBYOBReader, 'read', (_, view) => [view], true),
    route(streams.ReadableStreamBYOBRequest, 'respond', (self: ByobRequest) => [self?.view]),
    route(streams.ReadableStreamBYOBRequest, 'respondWithNewView', (self: ByobRequest, view) => [self?.view, view]),
    route(streams.ReadableByteStreamController, 'enqueue', (self: { byobRequest: ByobRequest }, chunk) => [
      self?.byobRequest?.view,
      chunk,
    ]),
  ];
}

/** Makes the methods that ignore the mark refuse pinned buffers, as they do in later versions of Node. */
export function guardDetaching(isPinned: IsPinned): void {
  if (markStopsTransfer()) return;
  for (const { prototype, name, detaches, async } of routes()) {
    const original = Reflect.get(prototype, name) as Method | undefined;
    if (original === undefined) continue;
    const guarded: Method = function (...args) {
      if (!detaches(this as never, args[0]).some((value) => isPinned(bufferBehind(value) as object))) {
        return Reflect.apply(original, this, args);
      }
      const problem = 'this buffer has been given to MPI, so it cannot be detached; copy it with slice()';
      const error = typeError(name, problem, 'ERR_MPI_PINNED_BUFFER');
      if (async) return Promise.reject(error);
      throw error;
    };
    Object.defineProperties(guarded, { name: { value: name }, length: { value: original.length } });
    // This fails without a word where the built-ins are frozen.
    Reflect.set(prototype, name, guarded);
  }
}
