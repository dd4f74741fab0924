import { expect } from 'chai';
import { failure, range, world } from '../file/scratch.js';

describe('cartesianMap and graphMap', () => {
  const { size } = world;
  const ranksFrom = (place) => world.objects.allgather(place).sort();

  it('give each place to one rank, and undefined to the rest', () => {
    expect(ranksFrom(world.cartesianMap({ dims: [0, 0], periodic: [true, false] }))).to.deep.equal(range(size));
    const places = Math.max(size - 1, 1);
    const expected = [...range(places), ...new Array(size - places).fill(undefined)];
    expect(ranksFrom(world.cartesianMap({ dims: [places] }))).to.deep.equal(expected);
    expect(ranksFrom(world.graphMap({ neighbors: range(places).map((i) => [(i + 1) % places]) }))).to.deep.equal(
      expected,
    );
    expect(world.graphMap({ neighbors: [] })).to.equal(undefined);
  });

  it('refuse a shape that the communicator cannot have', () => {
    failure(() => world.cartesianMap({ dims: [size + 1] }), 'ERR_OUT_OF_RANGE', 'cartesianMap');
    failure(() => world.graphMap({ neighbors: [[1]] }), 'ERR_OUT_OF_RANGE', 'neighbors[0]');
  });
});
