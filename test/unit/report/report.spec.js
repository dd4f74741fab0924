import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { expect } from 'chai';
import { readTrace } from '../../../src/cli/report/read.ts';
import { aligned } from '../../../src/diagnose/trace/clock.ts';
import { syntheticTrace } from './synthetic.js';

describe('tsmpi report', () => {
  let folder;
  before(() => (folder = mkdtempSync(join(tmpdir(), 'tsmpi-report-'))));
  after(() => rmSync(folder, { recursive: true }));

  const trace = syntheticTrace(4);
  const json = JSON.stringify(trace);
  const report = (...args) =>
    spawnSync(process.execPath, [resolve('dist/cli.js'), 'report', ...args], { cwd: folder, encoding: 'utf8' });
  function saved(content) {
    writeFileSync(join(folder, 'job.json'), content);
    return join(folder, 'job.json');
  }

  it('reads a trace that release 0.1.0 wrote', () => {
    const { stdout, status } = report(resolve('test/unit/report/version-1.json'), '--html', 'old.html');
    expect(status).to.equal(0);
    expect(stdout).to.match(/^ {2}isend +12 +1\.83 KiB /m);
    expect(readFileSync(join(folder, 'old.html'), 'utf8')).to.include('irecv done');
  });

  it('sums operations over ranks, names the rank that the others wait for, and keeps names as text', () => {
    const { stdout, status } = report(saved(json), '--html');
    expect(status).to.equal(0);
    expect(stdout).to.match(/^ {2}send +40 +40 KiB +500 µs \(rank 0\) +2 ms +5\.0%/m);
    expect(stdout).to.include('Rank 1 waits least (10.0%').and.to.include('\\u001b[2J').and.not.to.include('\u001b');
    expect(readFileSync(join(folder, 'job.html'), 'utf8')).not.to.include('<script');
  });

  it('takes a name for the page, but not that of the trace', () => {
    expect(report('--html', 'page.html', saved(json)).status).to.equal(0);
    expect(existsSync(join(folder, 'page.html'))).to.equal(true);
    expect(report('job.json', '--html=job.json')).to.include({ status: 1 });
    expect(readFileSync(join(folder, 'job.json'), 'utf8')).to.equal(json);
    expect(report('a.json', 'b.json').status).to.equal(2);
  });

  it('reads a trace that an editor saved again', () => {
    const clean = readTrace(saved(json));
    const pretty = `\ufeff${JSON.stringify(trace, null, 2).replaceAll('\n', '\r\n')}\r\n\r\n`;
    expect(readTrace(saved(pretty))).to.eql(clean);
    expect(readTrace(saved(Buffer.from(pretty, 'utf16le')))).to.eql(clean);
  });

  for (const [content, message] of [
    ['', 'is empty'],
    [json.slice(0, 500), 'was cut short'],
    [Buffer.of(0x1f, 0x8b, 8), 'gunzip'],
    ['{"traceEvents":[]}', 'not a trace that tsmpi wrote'],
    [json.replace('"version":1', '"version":2'), 'format version 2, but this tsmpi reads version 1'],
    [json.replace('"elapsed":10000', '"elapsed":"x"'), 'is damaged'],
  ]) {
    it(`says when a file: ${message}`, () => expect(() => readTrace(saved(content))).to.throw(message));
  }
});

describe("a trace's clock", () => {
  it('spreads drift evenly between two readings', () => {
    const toMicroseconds = aligned({ at: 100, offset: 5 }, { at: 1100, offset: 7 });
    expect([100, 600, 1100].map(toMicroseconds)).to.eql([105_000, 606_000, 1_107_000]);
  });
});
