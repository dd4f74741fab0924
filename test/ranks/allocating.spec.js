import { expect } from 'chai';
import {
  init,
  PROC_NULL,
  record,
  remaining,
  testAll,
  testAny,
  testSome,
  waitAll,
  waitAny,
  waitSome,
  withScope,
} from 'tsmpi';

const { world } = init();
const { rank, size } = world;
const [previous, next] = [rank + size - 1, rank + 1].map((other) => other % size);
const LARGE = 100_000;
const filled = (length, value) => new Int32Array(length).fill(value);
const summary = ({ data, count }) => [count, data[count - 1]];

describe('receives that allocate', () => {
  it('sendrecv takes a type, for a message of any length', () => {
    for (const length of [0, 3, LARGE]) {
      const received = world.sendrecv(filled(length + rank, rank), next, Int32Array, previous, { tag: 2 });
      const count = length + previous;
      expect(received).to.eql({ data: filled(count, previous), source: previous, tag: 2, count });
    }
    expect(world.sendrecv(filled(1), PROC_NULL, Float64Array, PROC_NULL).data).to.eql(new Float64Array(0));
    expect(() => world.sendrecv(filled(1), next, Array, previous)).to.throw(TypeError, 'a typed array class');
  });

  it('irecv takes a type, and is waited on, awaited or left to a scope', async () => {
    const waited = world.irecv(Int32Array, previous);
    world.send(filled(LARGE, rank), next);
    expect(summary(waited.wait())).to.eql([LARGE, previous]);

    const [awaited] = await Promise.all([world.irecv(Buffer, previous), world.isend(Buffer.from('hello'), next)]);
    expect(awaited.data.toString()).to.equal('hello');

    let scoped;
    withScope((scope) => {
      scoped = world.irecv(Int32Array, previous, { scope, tag: 5 });
      world.isend(filled(2, 8), next, { scope, tag: 5 });
    });
    expect([scoped.done, scoped.wait()]).to.eql([true, { data: filled(2, 8), source: previous, tag: 5, count: 2 }]);
    expect(world.irecv(Int8Array, PROC_NULL).wait()).to.include({ source: PROC_NULL, count: 0 });
  });

  it('both take a type of record', () => {
    const Point = record({ id: 'int32', x: 'float64' });
    const points = Point.array(rank + 1);
    points.set(rank, { id: rank, x: 0.5 });
    const exchanged = world.sendrecv(points, next, Point, previous);
    const [started] = waitAll([world.irecv(Point, previous), world.isend(points, next)]);
    for (const { data, count } of [exchanged, started]) {
      expect([count, data.at(previous).id, data.at(previous).x]).to.eql([previous + 1, previous, 0.5]);
    }
    Point.free();
  });

  it('an irecv can be cancelled, or timed out, and then takes no message', async () => {
    const cancelled = world.irecv(Int32Array, previous);
    cancelled.cancel();
    const reason = await world.irecv(Int32Array, previous, { signal: AbortSignal.timeout(1) }).catch((error) => error);
    world.barrier();
    expect(summary(world.sendrecv(filled(1, 4), next, filled(1), previous))).to.eql([1, 4]);
    expect(() => cancelled.wait()).to.throw('cancelled');
    expect(reason.name).to.equal('TimeoutError');
  });

  it('an irecv keeps its place before every kind of later receive', () => {
    const persistent = world.recvInit(filled(LARGE), previous);
    for (const length of [1, LARGE]) {
      const requests = [
        world.irecv(Int32Array, previous, { tag: 6 }),
        world.irecv(filled(LARGE), previous, { tag: 6 }),
        persistent.start(),
        world.irecv(Int32Array),
        world.irecv(filled(LARGE)),
      ];
      world.barrier();
      const sends = [0, 1, 2, 3, 4, 5, 6].map((turn) => world.isend(filled(length, turn), next, { tag: 6 }));
      const later = [world.recv(filled(LARGE), previous), world.mprobe(previous).recv(Int32Array)];
      const all = [...waitAll(requests), ...later];
      waitAll(sends);
      expect(all.map(summary)).to.eql(sends.map((_, turn) => [length, turn]));
      world.barrier();
    }
    const sending = world.isend(filled(1, 9), next);
    expect(summary(persistent.start().wait())).to.eql([1, 9]);
    sending.wait();
    persistent.free();
  });

  it('a message that does not suit an irecv goes with the error, and its sender goes on [misuse]', () => {
    const requests = [world.irecv(Float64Array, previous), world.irecv(filled(1), previous)];
    world.barrier();
    for (let i = 0; i < 2; i++) world.send(filled(LARGE + 1, 1), next);
    for (const [i, code] of ['MPI_ERR_TYPE', 'MPI_ERR_TRUNCATE'].entries()) {
      const thrown = expect(() => requests[i].wait()).to.throw();
      thrown.include({ code }).with.nested.property('data.length', 4 * (LARGE + 1));
    }
  });
});

describe('lists of requests', () => {
  const exchange = () => [undefined, world.irecv(filled(1), previous), undefined, world.isend(filled(1, 3), next)];

  it('may have gaps, which are skipped', () => {
    expect(waitAll(exchange()).map((result) => result?.data[0])).to.eql([undefined, 3, undefined, undefined]);
    const requests = exchange();
    const places = [waitAny(requests), ...waitSome(requests)].map(({ index }) => index);
    expect(places.sort()).to.eql([1, 3]);
    const gaps = Array(2);
    expect([waitAny(gaps), testAny(gaps), testSome(gaps), testAll(gaps)]).to.eql([undefined, undefined, [], [...gaps]]);
    expect(() => waitAll([null])).to.throw(TypeError, 'a Request or undefined');
    expect(() => waitAll(Array(2 ** 32 - 1))).to.throw(RangeError);
  });

  it('tell a polling loop "none yet" from "none left"', () => {
    const requests = [world.irecv(filled(1), previous, { tag: 1 }), undefined];
    expect([testAny(requests), remaining(requests)]).to.eql([undefined, 1]);
    world.barrier();
    requests.push(world.isend(filled(1), next, { tag: 1 }));
    const places = [];
    while (remaining(requests) > 0) for (const { index } of testSome(requests)) places.push(index);
    expect([places.sort(), testAny(requests)]).to.eql([[0, 2], undefined]);
  });
});
