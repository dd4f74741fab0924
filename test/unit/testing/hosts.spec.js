import { expect } from 'chai';
import fc from 'fast-check';
import { parseHostFile, parseHosts, placeRanks } from '../../../src/testing/hosts.ts';

const place = (entries, ranks) =>
  placeRanks(parseHosts('hosts', entries), ranks)
    .map(({ name, slots }) => `${name}:${slots}`)
    .join();

describe('host files', () => {
  const expected = [
    { name: 'a', slots: 2 },
    { name: 'b.example', slots: 1 },
  ];
  for (const [form, bytes] of Object.entries({
    "MPICH's form": Buffer.from('a:2\nb.example:1'),
    "Open MPI's form": Buffer.from('a slots=2 max_slots=4\nb.example\tSLOTS = 1\n'),
    'a host repeated for each slot': Buffer.from('a\nb.example:1\na\n'),
    'a BOM, CRLF, comments and blank lines': Buffer.from('\ufeff# mine\r\n\r\n a:2 # fast\r\nb.example:1\r\n'),
    'UTF-16': Buffer.from('\ufeffa:2\r\nb.example:1\r\n', 'utf16le'),
  })) {
    it(`reads ${form}`, () => expect(parseHostFile('hosts', bytes)).to.deep.equal(expected));
  }

  for (const line of ['a:0', 'a:two', 'a b', '-oOption', 'a;b', 'a,b']) {
    it(`names the line that holds ${line}`, () => {
      expect(() => parseHostFile('hosts', Buffer.from(`ok\n\n${line}`))).to.throw(`hosts, line 3, is '${line}'`);
    });
  }

  it('refuses a file without hosts', () => {
    expect(() => parseHostFile('hosts', Buffer.from('# none\n'))).to.throw('hosts names no host');
  });
});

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
