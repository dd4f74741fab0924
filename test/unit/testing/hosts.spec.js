import { expect } from 'chai';
import fc from 'fast-check';
import { parseHosts, placeRanks } from '../../../src/testing/hosts.ts';

const place = (entries, ranks) =>
  placeRanks(parseHosts('hosts', entries), ranks)
    .map(({ name, slots }) => `${name}:${slots}`)
    .join();

describe('placing ranks', () => {
  it('fills slots in order', () => expect(place(['a:2', 'b:3', 'c:1'], 3)).to.equal('a:2,b:1'));
  it('gives the first hosts the odd ranks', () => expect(place(['a', 'b', 'c'], 7)).to.equal('a:3,b:2,c:2'));
  it('refuses more ranks than slots', () => expect(() => place(['a:2', 'b'], 4)).to.throw(RangeError, '3 slots'));

  it('shares any number of ranks evenly', () => {
    const property = fc.property(fc.integer({ min: 1, max: 50 }), fc.integer({ min: 1, max: 500 }), (count, ranks) => {
      const hosts = Array.from({ length: count }, (_, index) => ({ name: `h${index}` }));
      const slots = placeRanks(hosts, ranks).map((host) => host.slots);
      expect(slots).to.have.length(Math.min(count, ranks));
      expect(slots.reduce((sum, value) => sum + value)).to.equal(ranks);
      expect(Math.max(...slots) - Math.min(...slots)).to.be.at.most(1);
    });
    fc.assert(property, { seed: 1 });
  });
});
