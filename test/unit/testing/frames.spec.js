import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import fc from 'fast-check';
import { FRAME_OUTPUT, FrameReader } from '../../../src/testing/frames.ts';
import { dialectOf } from '../../../src/testing/launchers.ts';

/** What a rank sends to its launcher for these writes. */
function framed(rank, writes) {
  let sent = '';
  const stdout = { _write: (bytes) => (sent += bytes.toString('latin1')) };
  runInNewContext(FRAME_OUTPUT, { process: { stdout, stderr: {} }, Buffer, rank });
  for (const text of writes) stdout._write(text, 'utf8');
  return sent;
}

function read(family, text) {
  const byRank = {};
  const reader = new FrameReader(dialectOf({ family }), (rank, line) => (byRank[rank] = (byRank[rank] ?? '') + line));
  for (let at = 0; at < text.length; at += 50) reader.write(Buffer.from(text.slice(at, at + 50), 'latin1'));
  reader.end();
  return byRank;
}

describe('framed output', () => {
  for (const [family, label] of Object.entries({ slurm: ' 7: ', pals: 'x1000c0s0.hsn 7: ', flux: '7: ' })) {
    it(`comes back exactly, wherever the launcher cuts a line (${family})`, () => {
      const write = fc.oneof(fc.constantFrom('\n', '3: é\r\n', '€'.repeat(700), '\x02'), fc.string({ minLength: 1 }));
      const property = fc.property(
        fc.array(write, { minLength: 1 }),
        fc.integer({ min: 1, max: 1100 }),
        (writes, most) => {
          const pieces = framed(7, writes).match(new RegExp(`.{0,${most - 1}}\\n|.{${most}}`, 'g'));
          const text = pieces.map((piece) => `${label}${piece.replace(/\n?$/, '\n')}`).join('');
          expect(read(family, `${text}the launcher\n`)).to.deep.equal({
            7: writes.join(''),
            undefined: 'the launcher\n',
          });
        },
      );
      fc.assert(property, { seed: 1, numRuns: 40 });
    });
  }

  it("keeps native code's lines in their place", () => {
    const text = `0: ${framed(0, ['a'])}0: b\n0: \n0: c${framed(0, ['d\n'])}`;
    expect(read('slurm', text)).to.deep.equal({ 0: 'ab\n\ncd\n' });
  });

  it('tells the ranks apart under a launcher that has no labels', () => {
    const text = `${framed(1, ['a'])}${framed(0, ['b\n'])}native\n${framed(1, ['c'])}`;
    expect(read('unknown', text)).to.deep.equal({ 0: 'b\n', 1: 'ac', undefined: 'native\n' });
  });
});
