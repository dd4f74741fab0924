import { expect } from 'chai';
import { launch } from 'tsmpi/testing';
import { transcript } from './launch/transcript.js';
import { build } from './setup/command.js';

describe('splitHardware', () => {
  it('groups bound ranks by hardware thread, core, socket and NUMA domain', async () => {
    const launcherFlags = ['--bind-to', build.family === 'openmpi' ? 'hwthread:overload-allowed' : 'hwthread'];
    const job = await launch(new URL('programs/hardware.js', import.meta.url), { ranks: 2, launcherFlags });
    expect(job.code, transcript(job)).to.equal(0);
  }).timeout(150_000);
});
