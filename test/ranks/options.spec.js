import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import {
  ANY_TAG,
  AttributeKey,
  Datatype,
  init,
  partition,
  Port,
  PROC_NULL,
  Scope,
  startAll,
  view,
  Window,
} from 'tsmpi';
import { warningsOf } from './warnings.js';

const { world, self, features } = init();
const { rank, size } = world;
const [previous, next] = [rank + size - 1, rank + 1].map((other) => other % size);
const ints = (length = 1) => new Int32Array(length);
const cut = (pieces = 1) => partition(ints(pieces), Array(pieces).fill(1));
const messagesOf = (body) => warningsOf(body).map(({ message }) => message);

/** Every call that has options, as [name, receiver, the arguments before them, options that it needs]. */
function callsWithOptions({ grid, window, group, persistent }) {
  const collectives = [
    ['gather', self, [ints(), 0]],
    ['gatherv', self, [ints(), 0], { into: cut() }],
    ['scatter', self, [ints(), 0], { into: ints() }],
    ['scatterv', self, [cut(), 0], { into: ints() }],
    ['allgather', self, [ints()]],
    ['allgatherv', self, [ints()], { into: cut() }],
    ['alltoall', self, [ints()]],
    ['alltoallv', self, [cut()], { into: cut() }],
    ['alltoallw', self, [[ints()]], { into: [ints()] }],
    ['reduce', world, [ints(), 'sum', 0]],
    ...['allreduce', 'scan', 'exscan', 'reduceScatterBlock'].map((name) => [name, self, [ints(), 'sum']]),
    ['reduceScatter', self, [cut(), 'sum']],
    ['neighborAllgather', grid, [ints()]],
    ['neighborAllgatherv', grid, [ints()], { into: cut(2) }],
    ['neighborAlltoall', grid, [ints(2)]],
    ['neighborAlltoallv', grid, [cut(2)], { into: cut(2) }],
    ['neighborAlltoallw', grid, [[undefined, undefined]], { into: [undefined, undefined] }],
  ];
  const twins = [...collectives, ['barrier', self, []], ['bcast', self, [ints(), 0]]];
  const each = (names, ...rest) => names.split(' ').map((name) => [name, ...rest]);
  return [
    ...collectives,
    ...twins.map(([name, ...rest]) => [`i${name}`, ...rest]),
    ...(features.persistentCollectives ? twins.map(([name, ...rest]) => [`${name}Init`, ...rest]) : []),
    ...(features.partitioned ? each('psendInit precvInit', self, [ints(), 1, 0]) : []),
    ...each('send isend sendInit recv irecv recvInit', self, [ints(), PROC_NULL]),
    ...each('probe iprobe', self, [PROC_NULL]),
    ...each('mprobe improbe', self, [PROC_NULL]),
    ...each('sendrecv isendrecv', self, [ints(), 0, ints(), 0]),
    ...each('sendrecvReplace isendrecvReplace', self, [ints(), 0, 0]),
    ...each('messages dup idup', self, []),
    ...each('objects.send objects.isend', self.objects, [1, PROC_NULL]),
    ...each('objects.recv objects.irecv', self.objects, [PROC_NULL]),
    ['objects.sendrecv', self.objects, [1, 0, 0]],
    ['ragged.scatter', self.ragged, [[ints()], 0]],
    ['pack', self, [ints()]],
    ['unpack', self, [new Uint8Array(4), ints()]],
    ['createGroup', self, [group]],
    ['cartesian', self, [], { dims: [1] }],
    ['graph', self, [], { neighbors: [[]] }],
    ['distGraphAdjacent', self, [], { sources: [], destinations: [] }],
    ['distGraph', self, [], { edges: [] }],
    ['start', persistent, []],
    ['startAll', { startAll }, [[]]],
    ['view', { view }, [ints(), Datatype.int32]],
    ['init', { init }, []],
    ['AttributeKey', { AttributeKey: (callbacks) => new AttributeKey(callbacks) }, []],
    [
      'Datatype.subarray',
      { subarray: (shape) => Datatype.subarray(shape, Datatype.int8) },
      [],
      { sizes: [1], subsizes: [1], starts: [0] },
    ],
    [
      'Datatype.darray',
      { darray: (shape) => Datatype.darray(shape, Datatype.int8) },
      [],
      { sizes: [1], grid: [1], rank: 0 },
    ],
    ...each('Window.allocate Window.allocateShared', Window, [self, Int32Array, 1]),
    ['Window.create', Window, [world, ints(4)]],
    ['Window.createDynamic', Window, [world, Int32Array]],
    ['withLock', window, [0, () => {}]],
    ['withLockAll', window, [() => {}]],
    ...each('withAccess withExposure', window, [[], () => {}]),
    ['fence', window, []],
    ['lockAll', window, []],
    ...each('put get rput rget', window, [ints(), 0]),
    ...each('accumulate getAccumulate raccumulate rgetAccumulate', window, [ints(), 'sum', 0]),
    ['fetchAndOp', window, [1, 'sum', 0]],
    ['compareAndSwap', window, [1, 1, 0]],
  ];
}

describe('options', () => {
  it('are checked by every call: a buffer is refused, and an unknown key gets one warning', () => {
    const grid = self.cartesian({ dims: [1] });
    const window = Window.allocate(self, Int32Array, 1);
    const made = { grid, window, group: self.group(), persistent: self.sendInit(ints(), PROC_NULL) };
    for (const [name, receiver, args, needed] of callsWithOptions(made)) {
      const call = (options) => receiver[name.split('.').at(-1)](...args, options);
      for (const wrong of [ints(), [], view(ints(), Datatype.int32), cut(), new Scope(), 7, null]) {
        expect(() => call(wrong), name).to.throw(TypeError, `${name}: "options" must be an object of the form {`);
      }
      let result;
      const messages = messagesOf(() => (result = call({ ...needed, colour: 1 })));
      expect(messages, name).to.have.length(1);
      expect(messages[0]).to.include(`${name}: the option 'colour' is ignored`);
      if (result?.then) result = result.wait() ?? result;
      // The accesses come after lockAll, and share a buffer and an element.
      if (receiver === window && args.at(-1) === 0) window.flush(0);
      if (name.endsWith('probe')) result.recv?.(Int32Array);
      if (result !== made.persistent) result?.free?.();
    }
    window.unlockAll();
    for (const each of Object.values(made)) each.free();
  });

  it('are checked before a call reaches for another job', function () {
    if (!features.spawn) this.skip();
    const calls = [() => self.spawn('true', ['-v']), () => self.spawnMultiple([['true']])];
    if (features.ports) calls.push(() => Port.open(new Map()));
    for (const call of calls) expect(call).to.throw(TypeError, '"options" must be an object of the form');
  });

  it("show the form to a caller who gives C's arguments", () => {
    expect(() => world.allgather(ints(), ints(size))).to.throw(
      TypeError,
      /of the form \{ into \}, but got .*Int32Array/,
    );
    expect(() => world.iallreduce(ints(), 'sum', ints())).to.throw(TypeError, 'did you mean { into }?');
    expect(() => world.send(ints(), next, 7)).to.throw(TypeError, 'did you mean { tag }?');
    expect(() => world.irecv(ints(), next, new Scope())).to.throw(TypeError, 'a Scope; did you mean { scope }?');
    expect(() => world.dup({ info: new Scope() })).to.throw(TypeError, '"info" must be a plain object');
  });

  it("name the right option, and the program's line, once", () => {
    const warnings = warningsOf(() => {
      for (let i = 0; i < 2; i++) world.cartesian({ dims: [0], periods: [true] }).free();
    });
    expect(warnings).to.have.length(1);
    const [{ code, message }] = warnings;
    expect(code).to.equal('TSMPI_UNKNOWN_OPTION');
    const text = `cartesian: the option 'periods' is ignored; did you mean 'periodic'? (at ${fileURLToPath(import.meta.url)}:`;
    expect(message.slice(0, text.length)).to.equal(text);
    expect(messagesOf(() => self.allreduce(1, 'sum', { recvbuf: ints() }))[0]).to.include("did you mean 'into'?");
    expect(messagesOf(() => self.send(ints(), PROC_NULL, { count: 1 }))[0]).to.include('give a subarray()');
  });

  it('stay quiet when shared among related calls, or when they are a result', () => {
    const messages = messagesOf(() => {
      const shared = { tag: 4, mode: 'standard', scope: undefined, sendTag: 4, into: ints(size) };
      const sending = world.isend(ints(), next, shared);
      const probed = world.probe(previous, shared);
      const received = world.recv(ints(), probed.source, probed);
      sending.wait();
      expect(world.sendrecv(ints(), next, ints(), previous, received).tag).to.equal(4);
      world.allgather(ints(), shared);
      world.objects.send(1, PROC_NULL, world.objects.sendrecv(1, next, previous, shared));
      world.bcast(ints(), 0, { tag: 4 });
      const grid = world.cartesian({ dims: [0], info: {} });
      world.cartesian(grid).free();
      grid.free();
    });
    expect(messages).to.eql([]);
  });

  it('are warned of in the calls that have none, but whose relatives do', () => {
    const window = Window.allocate(self, Int32Array, 1);
    const messages = messagesOf(() => {
      world.bcast(ints(), 0, { into: ints() });
      world.ragged.allgather(ints(), ints(size));
      world.objects.allgather(1, []);
      world.ibarrier().wait({ timeout: 5 });
      window.withFence(() => {}, new Map());
      // A callback's index is no mistake.
      [1].forEach(world.objects.alltoall.bind(world.objects, Array(size).fill(0)));
    });
    window.free();
    const calls = ['bcast', 'ragged.allgather', 'objects.allgather', 'wait', 'withFence'];
    expect(messages.map((message) => message.split(':')[0])).to.eql(calls);
    expect(messages[3]).to.include('AbortSignal.timeout');
  });

  it('give sendrecv one tag for both ways, unless a way has its own', () => {
    const exchanges = [
      (options) => world.sendrecv(ints(), next, ints(), previous, options),
      (options) => world.sendrecv(ints(), next, Int32Array, previous, options),
      (options) => world.sendrecvReplace(ints(), next, previous, options),
      (options) => world.objects.sendrecv(1, next, previous, options),
    ];
    for (const exchange of exchanges) {
      const decoy = world.isend(ints(), next, { tag: 1 });
      const tags = [{ tag: 7 }, { tag: 7, sendTag: 8, recvTag: 8 }].map((options) => exchange(options).tag);
      world.recv(ints(), previous, { tag: 1 });
      decoy.wait();
      expect([...tags, exchange({ tag: ANY_TAG }).tag]).to.eql([7, 8, 0]);
    }
  });

  it('give idup its hints, as they do dup', function () {
    // Open MPI's ucx layer does not use this hint, and so need not give it back.
    if (process.env.OMPI_MCA_pml === 'ucx' && init().libraryVersion.startsWith('Open MPI')) this.skip();
    const info = { mpi_assert_allow_overtaking: true };
    const comms = [world.dup({ info }), world.idup({ info }).wait(), world.idup().wait()];
    const hints = comms.map((comm) => comm.getInfo().mpi_assert_allow_overtaking === 'true');
    for (const comm of comms) comm.free();
    expect(hints).to.eql([true, true, false]);
  });

  it('point a scatter without a buffer, and a v-form without counts, to the ragged collectives', () => {
    expect(() => world.scatter(ints(size), 0)).to.throw(TypeError, /\{ into \}.*ragged\.scatter/);
    expect(() => world.allgatherv(ints(), { into: ints(size) })).to.throw(TypeError, /partition.*comm\.ragged/);
  });
});

describe('cancel()', () => {
  it('says once that it does nothing to a send, which arrives', () => {
    const sends = [world.isend(Int32Array.of(5), next), world.isend(new Int32Array(1e5), next)];
    const receive = world.irecv(ints(), previous, { tag: 9 });
    const warnings = warningsOf(() => [receive, ...sends].forEach((request) => request.cancel()));
    const lengths = sends.map(() => world.recv(Int32Array, previous).count);
    for (const send of sends) send.wait();
    expect(() => receive.wait()).to.throw('cancelled');
    expect(lengths).to.eql([1, 1e5]);
    expect(warnings.map(({ code }) => code)).to.eql(['TSMPI_CANNOT_CANCEL']);
    expect(warnings[0].message).to.include('does nothing').and.include('isend');
  });
});
