import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { launch } from 'tsmpi/testing';
import { expectSuccess, useFolder } from './job.js';

const program = (name) => fileURLToPath(new URL(`programs/${name}`, import.meta.url));

describe('.npy files and NumPy', function () {
  this.timeout(200_000);
  const inFolder = useFolder();
  const numpy = (step) =>
    execFileSync('/usr/bin/python3', [program('numpy_side.py'), step, inFolder()], { encoding: 'utf8' });

  it('read each other, in every type and structure, version, byte order and element order', async () => {
    numpy('make');
    expectSuccess(await launch(program('numpy-side.js'), { ranks: 4, args: [inFolder()] }));
    expect(numpy('check')).to.equal('76 arrays agree\n');
  });
});
