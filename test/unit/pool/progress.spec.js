import { mock } from 'node:test';
import { expect } from 'chai';
import { Progress } from '../../../src/pool/progress.ts';

describe('the progress of a map', () => {
  let now, written;
  beforeEach(() => {
    [now, written] = [0, []];
    mock.timers.enable({ apis: ['setTimeout'] });
    mock.method(performance, 'now', () => now);
  });
  afterEach(() => mock.reset());

  const display = (columns) => ({ columns, write: (text) => written.push(text) });
  const nobody = () => [];
  function pass(seconds) {
    for (let i = 0; i < seconds; i++) {
      now += 1000;
      mock.timers.tick(1000);
    }
  }

  it('redraws a bar with the rate and the time left on a terminal', () => {
    const progress = new Progress('fit', 1000, nobody, display(80));
    progress.finished = 250;
    pass(50);
    expect(written.at(-1)).to.equal('\rfit: [#####---------------] 250/1000 (25%), 5.0/s, 2m30s left\x1b[K');
    progress.finished = 1000;
    progress.end();
    expect(written.slice(-2).join('')).to.equal(
      '\rfit: [####################] 1000/1000 (100%), 20.0/s, done in 50s\x1b[K\n',
    );
  });

  it('never wraps on a narrow terminal', () => {
    new Progress('a-task-with-a-very-long-name', 1000, nobody, display(20)).end();
    expect(written[0].slice(1, -3)).to.have.length(19);
  });

  it('writes ever fewer plain lines to a log', () => {
    const progress = new Progress('fit', undefined, nobody, display(undefined));
    progress.finished = 30;
    pass(3600);
    progress.end();
    expect(written).to.have.length(12);
    expect(written[0]).to.equal('fit: 30, 6.0/s\n');
    expect(written.at(-1)).to.equal('fit: 30, 30.0/h, stopped after 1h00m\n');
  });

  it('leaves results from the journal out of the rate', () => {
    const progress = new Progress('fit', 100, nobody, display(undefined));
    progress.resumed = 90;
    progress.announceResumed();
    progress.finished = 1;
    pass(5);
    progress.end();
    expect(written.slice(0, 2)).to.deep.equal([
      'fit: 90 already in the journal\n',
      'fit: 91/100 (91%), 12.0/min, 45s left\n',
    ]);
  });

  it('counts failures, and names the running tasks when none has finished since the last line', () => {
    const progress = new Progress('fit', 4, () => ['task "fit" for input 3 (7) on rank 2'], display(undefined));
    Object.assign(progress, { finished: 3, failed: 1 });
    pass(15);
    progress.end();
    expect(written.slice(0, 3)).to.deep.equal([
      'fit: 3/4 (75%), 1 failed, 36.0/min, 2s left\n',
      'fit: 3/4 (75%), 1 failed, 12.0/min, 5s left\n',
      'fit: waiting for:\n  task "fit" for input 3 (7) on rank 2\n',
    ]);
  });
});
