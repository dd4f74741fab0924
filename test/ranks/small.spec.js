// Arrays of up to 64 bytes, and small objects, reach MPI as copies. Nothing of that may show.
import { getEventListeners } from 'node:events';
import { setImmediate as turn } from 'node:timers/promises';
import { expect } from 'chai';
import { init, waitAll } from 'tsmpi';

const { world } = init();
const { rank, size } = world;
const [next, previous] = [(rank + 1) % size, (rank + size - 1) % size];
const TYPES = [Int8Array, Uint8ClampedArray, Uint16Array, Int32Array, BigInt64Array, Float32Array, Float64Array];
const bytesOf = (array) => [...new Uint8Array(array.buffer, array.byteOffset, array.byteLength)];
const pattern = (type, length, from) =>
  new type(Uint8Array.from({ length: length * type.BYTES_PER_ELEMENT }, (_, i) => 1 + i + 7 * from).buffer);

describe('small arrays', () => {
  for (const type of TYPES) {
    it(`carries each ${type.name} around the size of a copy, and leaves the rest of a buffer alone`, () => {
      const most = 64 / type.BYTES_PER_ELEMENT;
      for (const length of [1, most - 1, most, most + 1]) {
        const sent = world.isend(pattern(type, length, rank), next);
        const into = pattern(type, length + 1, 20);
        expect(world.recv(into, previous).count).to.equal(length);
        sent.wait();
        const untouched = bytesOf(pattern(type, length + 1, 20).subarray(length));
        expect(bytesOf(into)).to.deep.equal([...bytesOf(pattern(type, length, previous)), ...untouched]);

        const all = Array.from({ length: size }, (_, from) => bytesOf(pattern(type, length, from))).flat();
        expect(bytesOf(world.allgather(pattern(type, length, rank)))).to.deep.equal(all);
        expect(bytesOf(world.iallgather(pattern(type, length, rank)).wait())).to.deep.equal(all);
        expect(bytesOf(world.bcast(pattern(type, length, rank), 0))).to.deep.equal(bytesOf(pattern(type, length, 0)));
      }
    });
  }

  it('keeps the bits of a signalling NaN', () => {
    const bits = BigUint64Array.of(1n, 0x7ff0000000000001n, 0xfff4000000000abcn);
    const sent = world.isend(new Float64Array(bits.slice().buffer), next);
    expect(new BigUint64Array(world.recv(Float64Array, previous).data.buffer)).to.deep.equal(bits);
    sent.wait();
  });

  it('keeps apart the sends and results that are pending together', () => {
    const numbers = Array.from({ length: 300 }, (_, i) => i);
    const sends = numbers.map((i) => world.isend(Int32Array.of(i, rank), next, { mode: 'synchronous' }));
    const sums = numbers.map((i) => world.iallreduce(i + rank, 'sum'));
    expect(numbers.map(() => [...world.recv(Int32Array, previous).data])).to.deep.equal(
      numbers.map((i) => [i, previous]),
    );
    waitAll(sends);
    expect(waitAll(sums)).to.deep.equal(numbers.map((i) => size * i + (size * (size - 1)) / 2));
  });

  it('gives each result a whole buffer of its own', async () => {
    const results = [world.allreduce(Int32Array.of(1, 2), 'max'), await world.iallreduce(Int32Array.of(3, 4), 'max')];
    await world.iallreduce(Int32Array.of(5, 6), 'max');
    expect(results.map(({ buffer }) => [...new Int32Array(buffer)])).to.deep.equal([
      [1, 2],
      [3, 4],
    ]);
  });

  it('leaves a small send, and a new result of any size, free to be transferred', () => {
    const data = Int32Array.of(rank, 7);
    const sent = world.isend(data, next, { mode: 'synchronous' });
    const results = [2, 200].map((length) => world.iallreduce(new Int32Array(length), 'sum').wait());
    for (const { buffer } of [data, ...results]) {
      structuredClone(buffer, { transfer: [buffer] });
      expect(buffer.byteLength).to.equal(0);
    }
    expect([...world.recv(Int32Array, previous).data]).to.deep.equal([previous, 7]);
    sent.wait();
  });

  it('fills only the start of a longer "into"', () => {
    const into = new Uint16Array(size + 2).fill(9);
    world.gather(Uint16Array.of(rank), 0, { into });
    const gathered = Array.from({ length: size }, (_, from) => (rank === 0 ? from : 9));
    expect([...into]).to.deep.equal([...gathered, 9, 9]);
  });
});

describe('small objects', () => {
  it('gathers values on either side of the size that travels with its length', () => {
    for (let length = 100; length < 120; length++) {
      const textOf = (from) => String(from).repeat(from === size - 1 ? length : 1);
      expect(world.objects.allgather(textOf(rank))).to.deep.equal(Array.from({ length: size }, (_, i) => textOf(i)));
    }
  });

  it('reads objects whose keys only partly repeat', () => {
    const items = [{ ab: 1, c: 2 }, { ab: 1, c: 2 }, { ab: 3, d: 4 }, { abc: 5 }, { a: { ab: 6 }, π: 7 }, { π: 8 }];
    expect(world.objects.bcast([items, structuredClone(items)], 0)).to.deep.equal([items, items]);
  });
});

describe('a signal that requests have finished with', () => {
  it('still cancels the next request, and loses its listener within a turn', async () => {
    const controller = new AbortController();
    const { signal } = controller;
    const received = world.irecv(new Int32Array(1), previous, { signal });
    world.send(Int32Array.of(1), next);
    received.wait();
    const never = world.irecv(new Int32Array(1), previous, { signal, tag: 99 });
    await turn();
    expect(getEventListeners(signal, 'abort')).to.have.length(1);
    controller.abort();
    expect(never.cancelled).to.equal(true);
    await turn();
    expect(getEventListeners(signal, 'abort')).to.have.length(0);
  });
});
