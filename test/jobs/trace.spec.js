import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { launch } from 'tsmpi/testing';

const program = new URL('programs/traced.js', import.meta.url);

describe('tracing', () => {
  let folder;
  before(() => (folder = mkdtempSync(join(tmpdir(), 'tsmpi trace '))));
  after(() => rmSync(folder, { recursive: true }));

  async function trace(name, ranks, env = {}) {
    const file = join(folder, `${name}.json`);
    const job = await launch(program, { ranks, args: [name], env: { TSMPI_TRACE: file, ...env }, timeoutMs: 50_000 });
    const { traceEvents: events, otherData } = JSON.parse(readFileSync(file, 'utf8'));
    return { job, file, events, summary: otherData.tsmpi };
  }

  describe('of three ranks', () => {
    let job, file, events, summary;
    before(async () => ({ job, file, events, summary } = await trace('messages', 3)));

    const sliceAt = ({ pid, ts }) =>
      events.findLast((event) => event.ph === 'X' && event.pid === pid && event.ts <= ts && ts <= event.ts + event.dur);

    it('writes one file, with a track for each rank', () => {
      expect(job.code, job.ranks[0].stderr).to.equal(0);
      expect(readdirSync(folder).filter((name) => name.startsWith('messages'))).to.eql(['messages.json']);
      expect(events.filter(({ name }) => name === 'thread_name').map(({ args }) => args.name)).to.eql([
        'rank 0',
        'rank 1',
        'rank 2',
      ]);
      expect(summary).to.include({ version: 1, size: 3, partial: false });
    });

    it('draws an arrow from each send to its receive, forwards in time', () => {
      const starts = events.filter(({ ph }) => ph === 's');
      expect(new Set(starts.map(({ id }) => id)).size).to.equal(18);
      for (const start of starts) {
        const finish = events.find(({ ph, id }) => ph === 'f' && id === start.id);
        const [send, receive] = [sliceAt(start), sliceAt(finish)];
        expect(send.args).to.include({ peer: receive.pid, tag: 5 });
        expect(receive.args).to.include({ peer: send.pid, tag: 5, bytes: send.args.bytes });
        // Perfetto drops an arrow that ends before it starts, or whose id is not a 64-bit number.
        expect(finish.ts).to.be.above(start.ts);
        expect(start.id).to.match(/^0x[\da-f]{1,16}$/);
      }
    });

    it('nests the slices of a rank, as Perfetto drops those that overlap', () => {
      const slices = events.filter(({ ph }) => ph === 'X');
      const crosses = (a, b) => a.pid === b.pid && a.ts < b.ts && b.ts < a.ts + a.dur && a.ts + a.dur < b.ts + b.dur;
      expect(slices.filter((a) => a.ts < 0 || slices.some((b) => crosses(a, b)))).to.be.empty;
    });

    it('counts traffic by world rank', () => {
      expect(summary.ranks.map(({ traffic }) => traffic)).to.eql([
        [0, 303, 603],
        [633, 0, 333],
        [363, 663, 0],
      ]);
    });

    it("has the program's spans, around their calls", () => {
      const [sum, allreduce] = ['sum', 'allreduce'].map((wanted) =>
        events.find(({ name, pid }) => name === wanted && pid === 2),
      );
      expect(allreduce.args).to.include({ bytes: 32, detail: 'sum', comm: 'world' });
      expect(allreduce.ts).to.be.within(sum.ts, sum.ts + sum.dur);
      const [begin, end] = events.filter(({ name, pid }) => name === '<b>rest</b>' && pid === 1);
      expect(end.ts - begin.ts).to.be.above(390_000);
    });

    it('counts an await as waiting, and a sleep as not', () => {
      const [first, sleeper] = summary.ranks;
      expect(first.waiting).to.be.above(100_000);
      expect(sleeper.elapsed - sleeper.waiting).to.be.above(390_000);
    });

    it('is summed up by tsmpi report', () => {
      const text = execFileSync(process.execPath, ['dist/cli.js', 'report', file], { encoding: 'utf8' });
      expect(text)
        .to.match(/^ {2}isend +18 +2\.83 KiB /m)
        .and.to.include('Waiting, by rank');
    });
  });

  it('drops events past its limit and counts them, in check mode too', async () => {
    const { job, events, summary } = await trace('many', 2, { TSMPI_TRACE_EVENTS: '100', TSMPI_CHECK: '1' });
    expect(events.filter(({ ph, pid }) => ph === 'X' && pid === 1)).to.have.length(100);
    expect(summary.ranks[1].dropped).to.equal(900);
    expect(summary.ranks[1].operations.find(({ name }) => name === 'sendrecv')).to.include({ calls: 500, bytes: 2000 });
    expect(job.ranks[0].stderr).to.include('dropped 1800 events');
  });

  it('saves the events of a rank that fails', async () => {
    const { job, events, summary } = await trace('failing', 2);
    expect(job.code).to.equal(1);
    expect([summary.partial, summary.ranks.map(({ rank }) => rank)]).to.eql([true, [1]]);
    expect(events.filter(({ name }) => name === 'barrier')).to.have.length(1);
  });

  it('refuses at the start a file that it cannot write', async () => {
    const job = await launch(program, {
      ranks: 2,
      args: ['many'],
      env: { TSMPI_TRACE: join(folder, 'missing/job.json') },
    });
    expect(job.code).to.equal(1);
    expect(job.ranks[0].stderr).to.match(/cannot write the trace to ".*missing\/job.json": ENOENT/);
  });
});
