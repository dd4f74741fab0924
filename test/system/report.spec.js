import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { chromium } from 'playwright-core';
import { HOSTILE, syntheticTrace } from '../unit/report/synthetic.js';

let folder;
const inFolder = (name) => join(folder, name);

describe('traces and their pages', function () {
  this.timeout(120_000);
  before(() => (folder = mkdtempSync(join(tmpdir(), 'tsmpi-page-'))));
  after(() => rmSync(folder, { recursive: true }));

  for (const mpi of ['openmpi', 'mpich']) {
    it(`aligns the clocks of hosts that differ by hours, under ${mpi}`, () => {
      // Each host's ranks run in a time namespace, whose monotonic clock is ahead by an hour for each host.
      const skewed = 'host=$(hostname); exec unshare --time --monotonic $((3600 * ${host#host})) "$@"';
      const program = [process.execPath, 'test/jobs/programs/traced.js', 'messages'];
      const env = { ...process.env, TSMPI_MPI: mpi, TSMPI_TRACE: inFolder(`${mpi}.json`) };
      execFileSync('ci/cluster', [mpi, '3', '1', 'sh', '-c', skewed, 'sh', ...program], {
        env,
        stdio: ['ignore', 'inherit', 'inherit'],
      });
      const { traceEvents, otherData } = JSON.parse(readFileSync(env.TSMPI_TRACE, 'utf8'));
      expect(otherData.tsmpi.ranks.map(({ host }) => host)).to.eql(['host1', 'host2', 'host3']);
      const sent = new Map(traceEvents.filter(({ ph }) => ph === 's').map(({ id, ts }) => [id, ts]));
      const flights = traceEvents.filter(({ ph }) => ph === 'f').map(({ id, ts }) => ts - sent.get(id));
      expect(flights).to.have.length(18);
      // Ranks that share a core answer late, which limits the accuracy.
      for (const flight of flights) expect(flight).to.be.within(-50_000, 20_000_000);
    });
  }

  describe('in Chromium', () => {
    let browser;
    before(async () => {
      const executablePath = process.env.PATH.split(delimiter)
        .map((bin) => join(bin, 'chromium'))
        .find(existsSync);
      browser = await chromium.launch({ executablePath, args: ['--disable-background-networking'] });
    });
    after(() => browser?.close());

    async function open(size) {
      writeFileSync(inFolder(`${size}.json`), JSON.stringify(syntheticTrace(size)));
      execFileSync(process.execPath, ['dist/cli.js', 'report', inFolder(`${size}.json`), '--html']);
      const page = await browser.newPage({ viewport: { width: 1200, height: 900 }, offline: true });
      const requests = [];
      page.on('request', (request) => requests.push(request.url()));
      await page.goto(pathToFileURL(inFolder(`${size}.html`)).href);
      expect(requests).to.have.length(1);
      return page;
    }

    it("shows the program's names as text, and each cell's figure", async () => {
      const page = await open(4);
      expect(await page.title()).to.equal('4.json: tsmpi report');
      expect(await page.locator('script, img').count()).to.equal(0);
      expect(await page.locator('td.name').allTextContents()).to.include(HOSTILE);
      expect(await page.locator('#traffic title').allTextContents()).to.include('rank 0 to rank 2: 1 KiB');
    });

    it('stays legible at 256 ranks', async () => {
      const page = await open(256);
      for (const picture of ['#timeline', '#traffic']) {
        const { width, height } = await page.locator(picture).boundingBox();
        expect(height / 256, `pixels for each rank in ${picture}`).to.be.within(2.5, 4);
        expect(width).to.be.below(1200);
        const boxes = await page
          .locator(`${picture} text`)
          .evaluateAll((labels) => labels.map((label) => label.getBoundingClientRect().toJSON()));
        const overlap = (a, b) =>
          a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
        expect(boxes.length).to.be.above(30);
        expect(
          boxes.filter((a) => boxes.some((b) => overlap(a, b))),
          'labels that overlap',
        ).to.eql([]);
      }
    });
  });
});
