import { expect } from 'chai';
import { init } from 'tsmpi';

const { world } = init();
const { rank, size, objects } = world;
const ranks = Array.from({ length: size }, (_, other) => other);

describe('reductions of objects', () => {
  it('take the name of a predefined operation', () => {
    expect(objects.allreduce(2n ** 70n, 'sum')).to.equal(BigInt(size) * 2n ** 70n);
    expect(objects.scan(String(rank), 'sum')).to.equal(ranks.slice(0, rank + 1).join(''));
    expect(objects.reduce(Int32Array.of(rank, -rank), 'max', 0)).to.eql(
      rank === 0 ? Int32Array.of(size - 1, 0) : undefined,
    );
    expect(objects.allreduce({ value: -rank, index: `r${rank}` }, 'minloc').index).to.equal(`r${size - 1}`);
    expect(() => objects.allreduce(1, 'mean')).to.throw(TypeError, "a function or one of 'sum'");
    if (size > 1) expect(() => objects.allreduce([rank], 'sum')).to.throw('give a function for other values');
  });

  it('exscan combines the ranks before, and never the last', () => {
    const join = (left, right) => (right.includes(size - 1) ? expect.fail() : (left.push(...right), left));
    expect(objects.exscan([rank], join)).to.eql(rank === 0 ? undefined : ranks.slice(0, rank));
    expect(objects.exscan(2, 'prod')).to.equal(rank === 0 ? undefined : 2 ** rank);
    expect(() => objects.exscan(rank === size - 1 ? () => {} : 1, 'sum')).to.throw('objects.exscan');
  });
});

describe('neighbourhood collectives of objects', () => {
  const text = (from, to) => ({ from, to, padding: 'x'.repeat(5000 * from + to) });

  it('follow a grid, with undefined from past its edge', () => {
    for (const periodic of [false, true]) {
      const line = world.cartesian({ dims: [0], periodic: [periodic] });
      const gathered = line.objects.neighborAllgather(text(rank, 0));
      const exchanged = line.objects.neighborAlltoall([text(rank, 0), text(rank, 1)]);
      line.free();
      expect(gathered).to.eql(line.sources.map((source) => (source < 0 ? undefined : text(source, 0))));
      expect(exchanged).to.eql(line.sources.map((source, side) => (source < 0 ? undefined : text(source, 1 - side))));
    }
  });

  it('follow a graph in which some ranks only send and some only receive', () => {
    const [sources, destinations] = [ranks.slice(0, rank), ranks.slice(rank + 1)];
    const graph = world.distGraphAdjacent({ sources, destinations });
    expect(graph.objects.neighborAllgather(rank)).to.eql(sources);
    const exchanged = graph.objects.neighborAlltoall(destinations.map((to) => text(rank, to)));
    expect(exchanged).to.eql(sources.map((from) => text(from, rank)));
    const tooMany = () => graph.objects.neighborAlltoall(rank === 0 ? ranks : destinations);
    expect(tooMany).to.throw('one for each destination');
    graph.free();
  });

  it('need a topology', () => {
    expect(() => objects.neighborAllgather(1)).to.throw(TypeError, 'needs a communicator with a topology');
  });
});
