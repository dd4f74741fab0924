import { expect } from 'chai';
import { Merge } from '../../../src/testing/runner/merge.ts';
import { nameRanks } from '../../../src/testing/runner/outcome.ts';
import { usesColor } from '../../../src/testing/runner/report.ts';

describe("merging ranks' reports", () => {
  const tests = ['a', 'b', 'c'].map((title) => ({ path: [title], file: '' }));
  let outcomes, merge;
  const fromBoth = (event) => [0, 1].forEach((rank) => merge.add(rank, event));
  const pass = (test) => ({ type: 'result', test, skipped: false, ms: 1 });
  const summary = () => outcomes.map(({ path, status }) => `${path} ${status}`);

  beforeEach(() => {
    outcomes = [];
    merge = new Merge(2, 0, (outcome) => outcomes.push(outcome));
    merge.add(0, { type: 'loaded', tests });
  });

  it('refuses ranks that declare different tests', () => {
    merge.add(1, { type: 'loaded', tests: tests.slice(0, 2) });
    expect(merge.close()).to.be.undefined;
    expect(outcomes[0].faults[0].message).to.equal('Rank 0 declares 3 tests, but rank 1 declares 2');
  });

  it('blames no test when the order differs, whatever a quick rank has reported', () => {
    merge.add(0, { type: 'failure', step: { resume: 1 }, detail: 'of a' });
    merge.add(1, { type: 'loaded', tests: tests.toReversed() });
    fromBoth(pass(0));
    expect(merge.close()).to.be.undefined;
    expect(summary()).to.deep.equal(['loading the spec files failed', 'a skipped', 'b skipped', 'c skipped']);
    expect(outcomes[0].faults[0].message).to.include('differ: test 1 is "a" for rank 0, but "c" for rank 1');
  });

  it('does not go on in a job whose tests are not those of the job before', () => {
    merge = new Merge(2, 1, (outcome) => outcomes.push(outcome), tests);
    fromBoth({ type: 'loaded', tests: tests.toReversed() });
    expect(merge.close()).to.be.undefined;
    expect(summary()).to.deep.equal(['loading the spec files failed', 'b skipped', 'c skipped']);
    expect(outcomes[0].faults[0].message).to.include('The list of tests has changed');
  });

  it("fails if the launcher loses a rank's report, which may have been a failure", () => {
    merge = new Merge(2, 0, (outcome) => outcomes.push(outcome));
    fromBoth({ type: 'loaded', tests, serial: 0 });
    merge.add(0, { ...pass(0), serial: 1 });
    fromBoth({ type: 'done', serial: 2 });
    expect(merge.close()).to.be.undefined;
    expect(summary()[0]).to.equal('hearing from the ranks failed');
    expect(outcomes[0].faults.map(({ ranks }) => ranks)).to.deep.equal([[1]]);
  });

  it('blames a rank that never finishes loading', () => {
    merge.timeOut(5);
    expect(merge.close()).to.be.undefined;
    expect(outcomes[0]).to.nested.include({ 'path[0]': 'loading the spec files', 'faults[0].ranks[0]': 1 });
  });

  describe('once loaded', () => {
    beforeEach(() => merge.add(1, { type: 'loaded', tests: structuredClone(tests) }));

    it('passes a test only when every rank has', () => {
      merge.add(0, pass(0));
      expect(outcomes).to.be.empty;
      merge.add(1, pass(0));
      expect(summary()).to.deep.equal(['a passed']);
    });

    it('counts an early exit with code 0 as a failure of the next test', () => {
      fromBoth(pass(0));
      merge.exit(0, '');
      expect(merge.close()).to.equal(2);
      expect(summary()).to.deep.equal(['a passed', 'b failed']);
    });

    it('names a rank that exits with 0 before its last hook, and lets one exit after it', () => {
      merge.add(0, { type: 'tested' });
      merge.add(0, { type: 'exit', code: 0 });
      expect(merge.deserted).to.be.false;
      merge.add(1, { type: 'exit', code: 0 });
      expect(merge.deserted).to.be.true;
      merge.exit(0, '');
      merge.close();
      expect(outcomes[0].faults[0]).to.deep.include({ ranks: [1] });
    });

    it('reports the tests after one that was taken out of its suite', () => {
      [0, 2].forEach((test) => fromBoth(pass(test)));
      fromBoth({ type: 'done' });
      expect(summary()).to.deep.equal(['a passed', 'b skipped', 'c passed']);
    });

    it('counts a failure to finalize', () => {
      [0, 1, 2].forEach((test) => fromBoth(pass(test)));
      fromBoth({ type: 'done' });
      merge.exit(1, 'a message was never received');
      expect(merge.close()).to.be.undefined;
      expect(summary().at(-1)).to.equal('ending the job after the last test failed');
      expect(outcomes.at(-1).faults[0].detail).to.include('never received');
    });

    it('blames a time-out on the hook in which one rank sits, not on the test that waits for it', () => {
      merge.add(0, { type: 'begin', step: { resume: 1 } });
      merge.add(1, { type: 'begin', step: { hook: { path: ['hook'] }, resume: 2 } });
      merge.timeOut(5, 1);
      expect(merge.close()).to.equal(2);
      expect(summary()).to.deep.equal(['hook failed', 'a skipped', 'b skipped']);
      expect(outcomes[0].faults[0].ranks).to.deep.equal([1]);
    });

    it('keeps different errors of one test apart', () => {
      for (const rank of [1, 0]) merge.add(rank, { type: 'failure', step: { resume: 1 }, detail: `error ${rank}` });
      expect(merge.close()).to.equal(1);
      expect(outcomes[0].faults.map(({ detail }) => detail)).to.deep.equal(['error 0', 'error 1']);
    });
  });
});

describe('the test report', () => {
  it('shortens runs of ranks', () => {
    expect(nameRanks([3])).to.equal('rank 3');
    expect(nameRanks([10, 0, 1, 8, 9, 5])).to.equal('ranks 0, 1, 5, 8-10');
  });

  it('has colour on a terminal, unless NO_COLOR is set', () => {
    expect(usesColor({ isTTY: true }, {})).to.be.true;
    expect(usesColor({ isTTY: true }, { NO_COLOR: '1' })).to.be.false;
    expect(usesColor({}, {})).to.be.false;
    expect(usesColor({}, { FORCE_COLOR: '1' })).to.be.true;
  });
});
