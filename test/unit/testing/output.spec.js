import { expect } from 'chai';
import fc from 'fast-check';
import { dialectOf } from '../../../src/testing/launchers.ts';
import { LineSplitter } from '../../../src/testing/output.ts';

function split(build, chunks) {
  const lines = [];
  const splitter = new LineSplitter(dialectOf(build), (rank, line) => lines.push([rank, line]));
  for (const chunk of chunks) splitter.write(chunk);
  splitter.end();
  return lines;
}

describe("a launcher's tagged output", () => {
  for (const [build, tag] of [
    [{ family: 'openmpi', version: '4.1.4' }, (rank) => `[1,${rank}]<stdout>:`],
    [{ family: 'mpich', version: '4.0.2' }, (rank) => `<tsmpi-rank-${rank}>`],
  ]) {
    it(`comes apart by rank wherever the pipe cuts it (${build.family})`, () => {
      // Rank 10 interrupts rank 0 in the middle of a character.
      const text = `${tag(0)} a\xc3${tag(10)}b\n${tag(0)}\xa9\nthe launcher\n${tag(0)}\n${tag(10)}end`;
      const bytes = Buffer.from(text, 'latin1');
      const property = fc.property(fc.array(fc.nat(bytes.length)), (cuts) => {
        const edges = [0, ...cuts.sort((a, b) => a - b)];
        const chunks = edges.map((edge, index) => bytes.subarray(edge, edges[index + 1]));
        expect(split(build, chunks)).to.deep.equal([
          [10, 'b\n'],
          [0, ' aé\n'],
          [undefined, 'the launcher\n'],
          [0, '\n'],
          [10, 'end'],
        ]);
      });
      fc.assert(property, { seed: 1 });
    });
  }

  it('does not take a spawned process for a rank', () => {
    const line = '[2,0]<stdout>:child\n';
    expect(split({ family: 'openmpi', version: '4.1.4' }, [Buffer.from(line)])).to.deep.equal([[undefined, line]]);
  });
});
