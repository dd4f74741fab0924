// A strict program that uses tsmpi as its users do. It is compiled against the declarations, and never run.
import {
  ANY_SOURCE,
  ANY_TAG,
  type ArrayType,
  CartesianCommunicator,
  Communicator,
  type Data,
  Datatype,
  File,
  init,
  type Message,
  MpiError,
  type Nonblocking,
  Op,
  type Operation,
  pairs,
  type Partition,
  partition,
  PROC_NULL,
  type Received,
  record,
  Request,
  type Scalar,
  Scope,
  type SendOptions,
  type Status,
  type Tagged,
  type TypedArray,
  type Universe,
  type View,
  view,
  waitAll,
  waitAny,
  Window,
  withScope,
  wtime,
} from 'tsmpi';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
/** `is<T>()(value)` compiles only if the value's type is exactly T, so `any` does not pass. */
declare function is<Expected>(): <Actual>(
  value: Actual,
  ...mismatch: Same<Actual, Expected> extends true ? [] : [never]
) => void;

type Reals = Float64Array<ArrayBuffer>;
type Ints = Int32Array<ArrayBuffer>;
const reals = new Float64Array(4);
const ints = new Int32Array(4);

using universe: Universe = init({ threads: 'multiple' });
const { world, self, processorName } = universe;
is<Communicator[]>()([world, self]);
is<number[]>()([wtime(), world.rank, world.size, ANY_SOURCE, ANY_TAG, PROC_NULL]);
world.name = 'everyone';

export function datatypes(): void {
  using row = Datatype.contiguous(2, Datatype.complex128);
  using column = Datatype.vector(2, 1, 2, Datatype.float64).resized(0, 8);
  Datatype.subarray({ sizes: [2, 2], subsizes: [1, 1], starts: [0, 0] }, Datatype.int32).free();
  is<number[]>()([row.size, row.extent]);
  const part = view(reals, column, { count: 2, offset: 0 });
  is<View<Reals>>()(part);
  is<{ array: Reals; datatype: Datatype; count: number }>()({
    array: part.array,
    datatype: part.datatype,
    count: part.count,
  });
  is<Partition<Ints>>()(partition(ints, [1, 3], Int32Array.of(3, 0)));
  const buffers: Data[] = [reals, part, Buffer.alloc(1), new SharedArrayBuffer(1), new DataView(ints.buffer)];
  for (const buffer of buffers) world.send(buffer, 0);

  const Point = record({ x: 'float32' });
  const body = world
    .allgather(
      record({ id: 'int64', on: 'bool', at: ['float64', 3], path: [Point, 2] }).from([{ path: [{ x: 1 }, {}] }]),
    )
    .at(0);
  is<{ id: bigint; on: boolean; at: Float64Array; x: number }>()({
    id: body.id,
    on: body.on,
    at: body.at,
    x: body.path[0].x,
  });
  is<bigint>()(world.allreduce(pairs(1n, 0), 'minloc').get(0).value);
  is<number>()(world.ragged.scatter(undefined, 0, { type: Point }).get(0).x);
}

export function receiveAny<T extends TypedArray>(type: ArrayType<T>, options: Tagged): T {
  return world.recv(type, ANY_SOURCE, options).data;
}

export async function pointToPoint(signal: AbortSignal): Promise<void> {
  const how: SendOptions = { tag: 1, mode: 'synchronous' };
  world.send(reals, 1, how);
  is<Received<Ints>>()(world.recv(Int32Array));
  is<Received<Reals>>()(world.recv(reals, 0, { tag: 1 }));
  const status: Status = world.sendrecv(ints, 1, reals, 0, { sendTag: 1, recvTag: 2 });
  const message: Message = world.mprobe(status.source, { tag: status.tag });
  is<number>()(message.recv(reals).count);
  for await (const next of world.messages({ source: 0, tag: 1, signal })) is<Ints>()(next.recv(Int32Array).data);

  await using scope = new Scope();
  const owners: Nonblocking = { scope, signal };
  const sent = world.isend(reals, 1, { ...how, ...owners });
  const received = world.irecv(ints, 0, owners);
  is<Request<void>>()(sent);
  is<Received<Ints>>()(await received);
  is<boolean[]>()([sent.done, sent.test(), sent instanceof Request]);
  is<Promise<number>>()(received.then(({ count }) => count));
  is<[void, Received<Ints>]>()(waitAll([sent, received]));
  is<Received<Ints> | undefined>()(waitAny([received])?.value);
  is<[undefined, Received<Reals>]>()(waitAll([undefined, world.irecv(Float64Array)]));
  is<Received<Ints> | undefined>()(waitAny([received, undefined])?.value);
  is<Received<Reals>>()(world.sendrecv(ints, 1, Float64Array, 0, { tag: 1 }));
  is<number>()(withScope((inner) => world.irecv(ints, 0, { scope: inner }).wait().count));
  is<Promise<string>>()(withScope(async () => String(received.cancel())));
}

export function collectives(scalar: Scalar, named: Operation): void {
  using op = Op.create((input: Float64Array, inout: Float64Array) => inout.set(input), { commutative: false });
  const pieces = partition(ints, [4]);
  world.barrier();
  world.bcast(scalar, 0);
  is<Reals[]>()([
    world.bcast(reals, 0),
    world.scatter(undefined, 0, { into: reals }),
    world.allgather(reals),
    world.alltoall(reals, { into: reals }),
    world.allreduce(reals, op),
    world.allreduce<Reals>(reals, named, { into: reals }),
    world.scan(reals, 'prod'),
    world.reduceScatterBlock(reals, 'min'),
  ]);
  is<Reals | undefined>()(world.gather(reals, 0));
  is<Reals | undefined>()(world.gather<Reals>(reals, 0, { into: reals }));
  is<Reals | undefined>()(world.reduce(reals, 'max', 0, { into: reals }));
  is<Ints[]>()([world.allgatherv(ints, { into: pieces }), world.alltoallv(pieces, { into: pieces })]);
  is<number>()(world.bcast(5, 0));
  is<bigint>()(world.allreduce(1n, 'bor'));
  is<boolean>()(world.allreduce(true, 'land'));
  is<number | undefined>()(world.exscan(1, 'sum'));
  is<Request<void>>()(world.ibarrier({}));
  is<Request<Reals>>()(world.iallreduce(reals, 'sum', { into: reals, scope: new Scope() }));

  is<View<Reals>>()(world.allgather(reals, { into: view(reals, Datatype.float64) }));
  is<Reals>()(world.alltoall(view(reals, Datatype.float64), { into: reals }));
  is<Buffer<ArrayBuffer>>()(world.scatter(new Uint8Array(new SharedArrayBuffer(1)), 0, { into: Buffer.alloc(1) }));

  const gathered: { data: Ints; parts: Ints[] } = world.ragged.allgather(ints);
  is<Ints[]>()(world.ragged.alltoall(gathered.parts).parts);
}

export function forAnyBuffer<T extends Data>(data: T, into: T, pieces: Partition<T>): (T | undefined)[] {
  return [world.gather(data, 0, { into }), world.scatter(data, 0, { into }), world.alltoallv(pieces, { into: pieces })];
}

export async function objects(): Promise<void> {
  world.objects.send(new Map(), 1, { tag: 1 });
  is<Date>()(world.objects.recv<Date>(0, { tag: 1 }).value);
  is<Request<void>>()(world.objects.isend('text', 1, { tag: 1, scope: new Scope() }));
  is<string>()((await world.objects.irecv<string>()).value);
  is<Date>()(world.objects.bcast<Date>(undefined, 0));
  is<bigint | undefined>()(world.objects.exscan(BigInt(world.rank), 'sum'));
  is<Date[]>()(world.objects.allgather(new Date()));
  is<string[]>()(world.objects.allreduce([processorName], (left, right) => [...left, ...right]));
}

export function communicators(color: number | undefined): never {
  using copy = world.dup();
  is<Communicator[]>()([copy, world.split(1, 0), world.splitShared()]);
  is<Communicator | undefined>()(world.split(color));
  const grid = world.cartesian({ dims: [0, 0], periodic: [true, false], reorder: true });
  is<CartesianCommunicator | undefined>()(grid);
  if (grid instanceof CartesianCommunicator) {
    is<(readonly number[])[]>()([grid.dims, grid.coords]);
    is<{ source: number; dest: number }>()(grid.shift(0, 1));
  }
  try {
    copy.free();
  } catch (error) {
    if (error instanceof MpiError) is<string>()(error.code);
  }
  universe.finalize();
  return world.abort(2);
}

export function windowsAndFiles(): void {
  using window = Window.allocate(world, Float64Array, 4);
  is<Window<Reals>>()(window);
  is<Reals>()(window.local);
  is<void>()(window.withFence(() => window.put(view(reals, Datatype.float64), 1, { offset: 2 })));
  window.withLock(0, () => window.get(reals, 0), { shared: true });
  Window.allocate(world, Uint8Array, 8).fetchAndOp(1n, 'sum', 0, { into: new BigInt64Array(1) });
  is<number>()(window.withLock(0, () => window.fetchAndOp(1, 'replace', 0, { offset: 1 })));
  window.free();

  using file = File.open(world, new URL('file:///data'), 'w+');
  is<number[]>()([file.writeAtAll(0n, reals).count, file.readAtAll(8, ints).count]);
  file.close();
}

export function mistakes(): void {
  // @ts-expect-error A plain array is no buffer.
  world.send([1, 2], 0);
  // @ts-expect-error A send needs a destination.
  world.send(reals);
  // @ts-expect-error There is no such mode.
  world.send(reals, 0, { mode: 'sync' });
  // @ts-expect-error A blocking call has no scope.
  world.send(reals, 0, { scope: new Scope() });
  // @ts-expect-error There is no such operation.
  world.allreduce(reals, 'add');
  // @ts-expect-error A function must be made an Op first.
  world.allreduce(reals, Math.max);
  // @ts-expect-error Strings go through `objects`.
  world.bcast('text', 0);
  // @ts-expect-error MPI does not convert between element types.
  world.allreduce(reals, 'sum', { into: ints });
  // @ts-expect-error Nor in a gather.
  world.gather(reals, 0, { into: ints });
  // @ts-expect-error Nor in an allgather.
  world.iallgather(reals, { into: ints });
  // @ts-expect-error Nor in an alltoall.
  world.alltoall(reals, { into: ints });
  // @ts-expect-error Nor in a scatter.
  world.scatter(reals, 0, { into: ints });
  // @ts-expect-error Nor with partitions.
  world.allgatherv(reals, { into: partition(ints, [4]) });
  // @ts-expect-error Nor between them.
  world.alltoallv(partition(reals, [4]), { into: partition(ints, [4]) });
  // @ts-expect-error A v-collective needs a partition.
  world.allgatherv(reals, { into: reals });
  // @ts-expect-error Only the root gets a result.
  world.reduce(reals, 'sum', 0).fill(0);
  // @ts-expect-error A rank may be left out of the grid.
  world.cartesian({ dims: [1] }).shift(0, 1);
  // @ts-expect-error A request is not its result.
  world.iallreduce(reals, 'sum').fill(0);
  // @ts-expect-error A rank is fixed.
  world.rank = 1;
  // @ts-expect-error An int64 field is a bigint.
  record({ id: 'int64' }).array(1).at(0).id = 1;
  // @ts-expect-error The record has no such field.
  record({ id: 'int32' }).from([{ mass: 1 }]);
  // @ts-expect-error There is no such element type.
  record({ id: 'long' });
  // @ts-expect-error A window keeps its element type.
  Window.allocate(world, Float64Array, 1).put(ints, 0);
  // @ts-expect-error There is no such thread level.
  init({ threads: 'many' });
  // @ts-expect-error The check on exact types can fail.
  is<number>()(JSON.parse('1'));
}
