import { expect } from 'chai';
import { expectClean, runChecked } from '../gallery/gallery.js';

const program = (name) => new URL(`../jobs/check/programs/${name}`, import.meta.url);
const WAYS = [
  ['computing', 'testing', 'probing', 'signal', 'timer', 'Atomics.waitAsync'],
  ['unreferenced timer', 'child process', 'thread pool', 'Worker', 'unreferenced child'],
];
const WIDE = {
  operation: /disagree in operation:.*rank 9: allreduce of 1 × float64, operation max/s,
  count: /Rank 9 sends 2 × int32 to rank 0, which expects 1 × int32/,
  deadlock: /ranks 0-8, waiting for rank 9: barrier.*rank 9, waiting for rank 0: recv/s,
};

for (const TSMPI_MPI of ['openmpi', 'mpich']) {
  const env = { TSMPI_MPI };

  describe(`check mode under ${TSMPI_MPI}`, () => {
    it(`does not take a long wait for a deadlock: ${WAYS.flat().join(', ')}`, () =>
      Promise.all(WAYS.map((args) => expectClean(program('patient.js'), { ranks: 3, args, env }))));

    it('says so when only some ranks have checks on', async () => {
      const { errors, timedOut, code } = await runChecked(program('partly-checked.js'), { ranks: 2, env });
      expect(errors).to.include('has check mode on, but some other rank does not answer');
      expect({ timedOut, failed: code !== 0 }).to.deep.equal({ timedOut: false, failed: true });
    });

    it('notices a Worker that was started before MPI', async () => {
      const { errors, code } = await runChecked(program('worker.js'), { ranks: 2, args: ['early'], env });
      expect(errors).to.match(/^tsmpi: rank 0 .* because rank 1 uses MPI in a Worker\n$/);
      expect(code).to.equal(0);
    });

    it('says once who waits where in a wait that it cannot follow, and nothing of a rank that computes', async () => {
      const options = { ranks: 2, env: { ...env, TSMPI_CHECK_NOTICE: '0.4' } };
      const { errors, code } = await runChecked(program('unsure.js'), options);
      expect(errors).not.to.include('tag 1,');
      expect(errors).to.match(/rank 0 .* has been waiting for 0.4 s: createGroup\n/);
      expect(errors).to.match(
        /possible deadlock.*\n {2}rank 0, waiting: recv of 1 × int32 from rank 1, tag 2, .*\n.*unsure.js:/,
      );
      expect(errors).to.match(/rank 1 .* has been waiting for 0.4 s in Worker 1: recv from rank 0, tag 3, on world\n/);
      expect(errors.match(/tag [23],/g), errors).to.have.length(2);
      expect(code).to.equal(0);
    });

    it("names the program's calls, and not those that tsmpi builds them on", async () => {
      const { errors } = await runChecked(program('own-calls.js'), { ranks: 7, env });
      const calls = [...errors.matchAll(/^ {2}rank \d, waiting for .*?: ([\w.]+).*\n.*own-calls.js:/gm)];
      const expected = 'File.open writeOrdered readNpy withPool ragged.gather objects.allreduce Window.allocate';
      expect(calls.map(([, name]) => name).join(' '), errors).to.equal(expected);
    });

    it('still names the line after very many calls', async () => {
      const { errors } = await runChecked(program('hot-loop.js'), { ranks: 2, env });
      expect(errors).to.match(/hot-loop.js:9:.*hot-loop.js:10:.*holds int32, but is received as float32/s);
    });

    it('passes a correct program on 10 ranks', () => expectClean(program('wide.js'), { ranks: 10, env }));

    for (const [mistake, report] of Object.entries(WIDE)) {
      it(`finds a mistake on the last of 10 ranks, and reports it once: ${mistake}`, async () => {
        const { errors } = await runChecked(program('wide.js'), { ranks: 10, args: [mistake], env });
        expect(errors).to.match(report);
        expect(errors.match(/^tsmpi: /gm)).to.have.length(1);
      });
    }
  });
}
