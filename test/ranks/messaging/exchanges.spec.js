import { expect } from 'chai';
import { ANY_SOURCE, Datatype, init, PROC_NULL, record, view, waitAll, withScope } from 'tsmpi';

const { world } = init();
const { rank, size } = world;
const [next, previous] = [(rank + 1) % size, (rank + size - 1) % size];
const filled = (length, from) => Float64Array.from({ length }, (_, i) => 1e6 * from + i);

describe('isendrecv', () => {
  afterEach(() => world.barrier());

  it('shifts a ring, waited on or awaited, with messages too large to be buffered', async () => {
    for (const length of [0, 3, 100_000]) {
      const into = new Float64Array(length + 1);
      const waited = world.isendrecv(filled(length, rank), next, into, previous, { tag: 4 }).wait();
      expect(waited).to.include({ data: into, source: previous, tag: 4, count: length });
      expect(into.subarray(0, length)).to.eql(filled(length, previous));
      const awaited = await world.isendrecv(filled(length, rank), next, Float64Array, ANY_SOURCE, { tag: 5 });
      expect(awaited).to.deep.include({ data: filled(length, previous), source: previous, tag: 5 });
      world.barrier();
    }
  });

  it('is a plain send and a plain receive to the other side', () => {
    if (rank === 0) {
      const request = world.isendrecv(Int32Array.of(1), size - 1, Int32Array, size - 1, { sendTag: 1, recvTag: 2 });
      if (size === 1) world.sendrecv(Int32Array.of(7, 8), 0, Int32Array, 0, { sendTag: 2, recvTag: 1 });
      expect([...request.wait().data]).to.eql([7, 8]);
    } else if (rank === size - 1) {
      expect([...world.recv(Int32Array, 0, { tag: 1 }).data]).to.eql([1]);
      world.send(Int32Array.of(7, 8), 0, { tag: 2 });
    }
  });

  it('replaces a buffer, or one column of it', async () => {
    const large = filled(100_000, rank);
    expect(await world.isendrecvReplace(large, next, previous)).to.include({ data: large, source: previous });
    expect(large).to.eql(filled(100_000, previous));

    const grid = Int32Array.of(rank, -1, rank, -2);
    const column = Datatype.vector(2, 1, 2, Datatype.int32);
    world.isendrecvReplace(view(grid, column), next, previous).wait();
    expect([...grid]).to.eql([previous, -1, previous, -2]);
    world.isendrecv(view(grid, column), previous, view(grid.subarray(1), column), next).wait();
    expect([...grid]).to.eql([previous, rank, previous, rank]);
    column.free();
  });

  it('works in a scope, in waitAll, with records and with PROC_NULL', () => {
    const [left, right] = [new Int32Array(1), new Int32Array(1)];
    withScope((scope) => {
      world.isendrecv(Int32Array.of(rank), next, left, previous, { tag: 1, scope });
      world.isendrecv(Int32Array.of(rank), previous, right, next, { tag: 2, scope });
    });
    expect([left[0], right[0]]).to.eql([previous, next]);

    const Point = record({ x: 'float64' });
    const [points, nothing] = waitAll([
      world.isendrecv(Point.from([{ x: rank }]), next, Point, previous),
      world.isendrecvReplace(left, PROC_NULL, PROC_NULL),
    ]);
    expect(points.data.get(0)).to.eql({ x: previous });
    expect(nothing).to.include({ source: PROC_NULL, count: 0 });
  });

  it('cancels its receive, and still sends', async () => {
    const request = world.isendrecv(Int32Array.of(rank), next, new Int32Array(1), previous, { sendTag: 1, recvTag: 2 });
    request.cancel();
    expect(request.cancelled).to.equal(true);
    expect(world.recv(Int32Array, previous, { tag: 1 }).data[0]).to.equal(previous);

    const stop = new AbortController();
    const waiting = world.isendrecv(new Int32Array(1), PROC_NULL, Int32Array, previous, {
      tag: 2,
      signal: stop.signal,
    });
    stop.abort('enough');
    expect(await waiting.catch((reason) => reason)).to.equal('enough');
  });

  it('sends nothing if an argument is wrong', () => {
    const data = new Int32Array(4);
    expect(() => world.isendrecv(data, next, data.subarray(3), previous)).to.throw(
      RangeError,
      'isendrecv: the send and',
    );
    expect(() => world.isendrecv(data, next, Int32Array, size)).to.throw(RangeError, '"source"');
    expect(() => world.isendrecv(data, next, 'here', previous)).to.throw(TypeError, '"into"');
    expect(() => world.isendrecvReplace(data, next, previous, { scope: 1 })).to.throw(TypeError, '"scope"');
    world.barrier();
    expect(world.iprobe()).to.equal(undefined);
  });

  it('fails if the message is too long [misuse]', () => {
    const request = world.isendrecv(new Int32Array(2), next, new Int32Array(1), previous);
    expect(() => request.wait())
      .to.throw('isendrecv')
      .with.property('code', 'MPI_ERR_TRUNCATE');
  });
});
