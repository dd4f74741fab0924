import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { launch } from 'tsmpi/testing';
import { expectSuccess, outputOf, useFolder } from './job.js';

describe('a job that ends with a file open', function () {
  this.timeout(150_000);
  const inFolder = useFolder();
  const run = (ending) =>
    launch(new URL('programs/endings.js', import.meta.url), { ranks: 2, args: [ending, inFolder()] });

  function expectFailure(job) {
    expect(job.timedOut, outputOf(job)).to.equal(false);
    expect(job.code).not.to.equal(0);
  }

  it('shows the error that unwinds through dispose while the other rank waits for a message', async () => {
    const job = await run('dispose');
    expectFailure(job);
    expect(job.ranks[1].stderr).to.include('the first cause');
    expect(readFileSync(inFolder('data'))[1]).to.equal(7);
  });

  it('shows the error that unwinds through close() while the other rank writes collectively', async () => {
    const job = await run('close');
    expectFailure(job);
    expect(job.ranks[1].stderr).to.include('the first cause');
  });

  it('closes what the program did not, and loses nothing', async () => {
    expectSuccess(await run('unclosed'));
    expect(readdirSync(inFolder())).to.deep.equal(['first', 'second']);
    expect([...readFileSync(inFolder('first'))]).to.deep.equal([0, 1]);
    const expected = Buffer.concat([Buffer.alloc(2 ** 20, 1), Buffer.alloc(2 ** 20, 2)]);
    expect(readFileSync(inFolder('second')).equals(expected)).to.equal(true);
  });

  it('leaves the previous .npy file whole when a rank is killed in the middle of a write', async () => {
    writeFileSync(inFolder('state.npy'), 'the previous file');
    expectFailure(await run('killed'));
    expect(readFileSync(inFolder('state.npy'), 'utf8')).to.equal('the previous file');
    expect(readdirSync(inFolder()).filter((name) => /^\.tsmpi-\w+\.tmp$/.test(name))).to.have.length(1);
  });
});
