import { expect } from 'chai';
import { choicesIn } from '../../../src/faults/parameter-files.ts';
import { applySettings } from '../../../src/faults/settings.ts';
import { FAULTS } from '../../../src/faults/table.ts';
import { FakeMachine } from '../build/fake-machine.js';

const SITE = 'site/etc/openmpi-mca-params.conf';
const USER = 'home/.openmpi/mca-params.conf';

describe('the settings that tsmpi makes', () => {
  let machine;
  beforeEach(() => (machine = new FakeMachine()));
  afterEach(() => machine.remove());

  /** The variables that are set, beyond those given. */
  function applied(files, given = {}, threaded = false) {
    for (const [name, text] of Object.entries(files)) machine.file(name, text);
    const before = { HOME: `${machine.root}/home`, ...given };
    const env = { ...before };
    const chosen = choicesIn(env, `${machine.root}/site/lib/libmpi.so.40`);
    applySettings(Object.keys(FAULTS), { family: 'openmpi', threaded, chosen }, env);
    return Object.fromEntries(Object.entries(env).filter(([name, value]) => before[name] !== value));
  }

  it('overrides no variable, even an empty one', () => {
    const names = Object.keys(applied({}));
    expect(names).to.include.members(['OMPI_MCA_osc', 'UCX_ERROR_SIGNALS', 'HFI_NO_BACKTRACE']);
    expect(applied({}, Object.fromEntries(names.map((name) => [name, ''])))).to.deep.equal({});
  });

  const CHOICES = [
    ["the site's file", SITE, 'pml_ob1_max_rdma_per_request = 4', 'OMPI_MCA_pml_ob1_max_rdma_per_request'],
    ["the user's file", USER, 'btl = self\r\n\r\n op_avx_support=AVX2 \r\n', 'OMPI_MCA_op_avx_support'],
    ['a file with a byte order mark', USER, '\ufeffosc = rdma', 'OMPI_MCA_osc'],
    ["the site's overriding file", 'site/etc/openmpi-mca-params-override.conf', 'osc = rdma', 'OMPI_MCA_osc'],
    ["UCX's file", 'home/ucx.conf', 'UCX_ERROR_SIGNALS=SIGSEGV\n', 'UCX_ERROR_SIGNALS'],
  ];
  for (const [where, file, text, variable] of CHOICES) {
    it(`leaves a choice in ${where} alone`, () => {
      expect(applied({})).to.have.property(variable);
      expect(applied({ [file]: text })).to.not.have.property(variable);
    });
  }

  it('reads the files that variables name', () => {
    const tune = machine.file('tune', '-x A=1 --mca osc rdma\n');
    expect(applied({}, { OMPI_MCA_mca_base_envar_file_prefix: tune })).to.not.have.property('OMPI_MCA_osc');
    const moved = { 'elsewhere/openmpi-mca-params.conf': 'osc = ucx' };
    expect(applied(moved, { OPAL_SYSCONFDIR: `${machine.root}/elsewhere` })).to.not.have.property('OMPI_MCA_osc');
  });

  it('takes no comment, and no longer name, for a choice', () => {
    expect(applied({ [USER]: '# osc = ucx\nosc_base_verbose = 1\n' })).to.have.property('OMPI_MCA_osc');
  });

  const COMPONENTS = [
    ['', {}, '^rdma'],
    ['osc = ucx', {}, undefined],
    ['osc = ^rdma,pt2pt', {}, undefined],
    ['osc = sm,rdma\npml = ucx', {}, '^rdma'],
    ['osc = ^ucx,pt2pt\npml = ^ucx', {}, '^rdma,ucx'],
    ['osc = ^ucx,pt2pt\npml = ^ucx', { OMPI_MCA_pml: 'ucx' }, '^rdma'],
    ['', { OMPI_MCA_pml: 'ob1' }, '^rdma,ucx'],
    ['', { OMPI_MCA_pml: '^cm' }, '^rdma'],
  ];
  for (const [site, env, expected] of COMPONENTS) {
    it(`sets osc to ${expected} for the site's ${JSON.stringify(site)} and ${JSON.stringify(env)}`, () => {
      expect(applied({ [SITE]: site }, env).OMPI_MCA_osc).to.equal(expected);
    });
  }

  it('keeps the ucx component for threads, which pt2pt refuses', () => {
    expect(applied({}, { OMPI_MCA_pml: 'ob1' }, true).OMPI_MCA_osc).to.equal('^rdma');
  });
});
