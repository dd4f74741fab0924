// The command line for each launcher. The launchers here are stand-ins that only say what they are.
import { existsSync, readFileSync } from 'node:fs';
import { expect } from 'chai';
import { commandFor } from '../../../src/testing/command.ts';
import { readHostFile } from '../../../src/testing/host-file.ts';
import { parseHosts } from '../../../src/testing/hosts.ts';
import { FakeMachine } from '../build/fake-machine.js';

describe('the table of launchers', () => {
  let machine, program, environment;
  before(() => {
    machine = new FakeMachine();
    program = machine.file('app.js', '');
    const build = (name, family, version, launcher) =>
      machine.file(
        `builds/${name}/build.json`,
        JSON.stringify({ format: 1, family, version, launcher, isDefault: name === 'openmpi' }),
      );
    build('openmpi', 'openmpi', '4.1.4', machine.launcher('bin/mpirun', 'openmpi'));
    build('mpich', 'mpich', '4.2.1', machine.launcher('bin/mpirun.mpich', 'mpich'));
    build('intel', 'intelmpi', '2021.11', machine.launcher('intel/mpirun', 'intelmpi'));
    build('pals', 'cray', '8.1', machine.launcher('pals/mpiexec', 'pals'));
    build('srun', 'cray', '8.1', machine.script('bin/srun', 'exit 1'));
    build('flux', 'mpich', '4.2.1', machine.script('bin/flux', 'exit 1'));
    machine.script('bin/jsrun', 'echo jsrun 10.4');
    environment = process.env;
    process.env = { ...machine.env, HOME: machine.root };
  });
  after(() => {
    process.env = environment;
    machine.remove();
  });

  const command = (TSMPI_MPI, { env, ...plan } = {}) =>
    commandFor({ file: program, args: [], ranks: 2, ...plan, env: { TSMPI_MPI, ...env } }, `${machine.root}/builds`);

  /** The launcher's flags but -x. A host file appears as <its lines>, or as <theirs> if it is the user's own. */
  function flags(...args) {
    const { args: words, tidy, dialect } = command(...args);
    const show = (path) => (path.endsWith('/theirs') ? 'theirs' : readFileSync(path, 'utf8').trim().split('\n'));
    const shown = words.slice(0, words.indexOf(process.execPath) - (dialect.wrapper?.length ?? 0)).map((word) => {
      return word.replace(/\/.*\/(theirs|hosts)$/, (path) => `<${show(path)}>`);
    });
    tidy();
    return shown.join(' ').replace(/ ?-x \w+/g, '');
  }
  const file = (content) => ({ ranks: undefined, hosts: readHostFile(machine.file('theirs', content)) });
  const list = (text, ranks) => ({ ranks, hosts: parseHosts('hosts', text.split(',')) });

  for (const [build, expected] of Object.entries({
    openmpi: '-n 4 --host a:2,b:2 --oversubscribe --bind-to none --tag-output',
    mpich: '-n 4 -hosts a:2,b:2 -prepend-pattern <tsmpi-rank-%r>',
    intel: '-n 4 -machinefile <a:2,b:2> -genv I_MPI_PIN off -prepend-pattern <tsmpi-rank-%r>',
    srun: '-n 4 --nodelist=<a*2,b*2> --distribution=arbitrary --kill-on-bad-exit --input=0 --label',
    pals: '-n 4 --hostfile <a,b> --ppn 2 --cpu-bind none --no-transfer --label --line-buffer',
    flux: 'run -n 4 --requires=host:a,b --nodes=2 --setopt=cpu-affinity=off --setopt=exit-on-error --input=0 --label-io',
  })) {
    it(`speaks to ${build}`, () => {
      expect(flags(build, { ...list('a,b', 4), isTest: true, tagged: true })).to.equal(expected);
    });
  }

  it('refuses a placement that the launcher cannot make', () => {
    expect(() => flags('pals', list('a:1,b:2'))).to.throw('Cray PALS fills each host with the same number');
    expect(() => flags('flux', list('a:3,b:1'))).to.throw('Flux shares the ranks evenly');
    expect(() => flags('srun', file('a port=22'))).to.throw("'port=22', but must be left out");
  });

  it('leaves the number of ranks only to a launcher that asks the scheduler', () => {
    const scheduled = { ranks: undefined, env: { PBS_JOBID: '7' } };
    expect(flags('openmpi', scheduled)).to.equal('');
    expect(() => flags('pals', scheduled)).to.throw('give the number of ranks');
  });

  describe('TSMPI_LAUNCHER', () => {
    const named = (TSMPI_LAUNCHER, env) => ({ env: { TSMPI_LAUNCHER, ...env } });

    it('names the launcher and its flags, and so the build', () => {
      const { launcher, args, env } = command('', named(`mpirun.mpich -genv A 'b c'`));
      expect(launcher).to.equal(`${machine.env.PATH}/mpirun.mpich`);
      expect(args.slice(0, 5)).to.deep.equal(['-genv', 'A', 'b c', '-n', '2']);
      expect(['mpich', 'flux']).to.include(env.TSMPI_MPI);
      expect(flags('mpich', named('flux run -q debug'))).to.match(/^run -q debug -n 2 /);
    });

    it('gets only -n if tsmpi does not know it', () => {
      expect(flags('openmpi', { ...named('jsrun -a 1'), isTest: true, tagged: true })).to.equal('-a 1 -n 2');
      expect(() => flags('openmpi', { ...named('jsrun'), ...list('a') })).to.throw('name the hosts in its own flags');
    });

    it("gives srun the library's plugin, unless the user or the site has chosen one", () => {
      const plugins = (...args) => flags(...args).match(/--mpi\S*/g);
      expect([plugins('openmpi', named('srun')), plugins('mpich', named('srun'))].flat()).to.deep.equal([
        '--mpi=pmix',
        '--mpi=pmi2',
      ]);
      expect(plugins('openmpi', named('srun --mpi=pmix_v4'))).to.deep.equal(['--mpi=pmix_v4']);
      expect(plugins('openmpi', named('srun', { SLURM_MPI_TYPE: 'pmi2' }))).to.equal(null);
      const srun = machine.script('site/srun', '');
      machine.script('site/scontrol', 'echo "MpiDefault              = pmi2"');
      expect(plugins('openmpi', named(srun))).to.equal(null);
    });

    it('has the last word on what tsmpi would set', () => {
      const own = 'srun --mpi=pmix -K0 --input=all --cpu-bind=cores';
      expect(flags('openmpi', { ...named(own), isTest: true })).to.equal(`${own.slice(5)} -n 2`);
    });
  });

  describe('variables', () => {
    it("join Open MPI's own list, wherever that is set", () => {
      const given = command('openmpi', { env: { OMPI_MCA_mca_base_env_list: 'HOME;PATH=/bin' } });
      expect(given.args).not.to.include('-x');
      expect(given.env.OMPI_MCA_mca_base_env_list).to.match(/^HOME;PATH=\/bin;TSMPI_MPI(?!.*PATH)/);

      const flagged = command('openmpi', { launcherFlags: ['--mca', 'mca_base_env_list', 'A'] });
      expect(flagged.args).to.include('A;PATH;TSMPI_MPI').and.not.include('-x');

      machine.file('home/.openmpi/mca-params.conf', 'mca_base_env_list = A+B\r\nmca_base_env_list_delimiter=+\n');
      const filed = command('openmpi', { env: { HOME: `${machine.root}/home` } });
      expect(filed.env.OMPI_MCA_mca_base_env_list).to.equal('A+B+PATH+HOME+TSMPI_MPI');
    });

    it('reach the ranks of a job that was submitted with --export=NONE', () => {
      expect(flags('srun', { env: { SLURM_EXPORT_ENV: 'NONE' } })).to.match(/--export=PATH,TSMPI_MPI/);
    });
  });

  describe('a host file', () => {
    for (const [build, content, expected] of [
      ['openmpi', '# ours\nlocalhost max_slots=3\n', '--hostfile <theirs>'],
      ['openmpi', 'a slots=2 port=22\nb\nb\n^c\n+e:2\n', '--hostfile <theirs>'],
      ['openmpi', 'a\nb\n', '--hostfile <theirs> --oversubscribe'],
      ['mpich', 'a:2 binding=core\nb\na\n', '-f <theirs>'],
      ['intel', 'a:2\nb:1\n', '-machinefile <theirs>'],
      ['pals', 'a\nb\n', '-n 2 --hostfile <theirs> --no-transfer'],
      ['srun', 'n[1-4]\n', '--nodelist=<theirs> --kill-on-bad-exit --input=0'],
      ['srun', 'a*2\nb\n', '-n 3 --nodelist=<theirs> --distribution=arbitrary --kill-on-bad-exit --input=0'],
    ]) {
      it(`goes to ${build} as it is: ${JSON.stringify(content)}`, () => {
        expect(flags(build, file(content))).to.equal(expected);
      });
    }

    for (const [form, build, content, lines] of [
      ["MPICH's form", 'openmpi', 'a:2\nb\na:1', 'a slots=3,b'],
      ["Open MPI's form", 'mpich', 'a slots=2 max_slots=4\nb max_slots=3\nc slots=0\nd\tSLOTS = 1', 'a:2,b:3,d:1'],
      ['a BOM and CRLF', 'mpich', '\ufeff# mine\r\n\r\n a:2 # fast\r\nb\r\n', 'a:2,b'],
      ['UTF-16', 'openmpi', Buffer.from('\ufeffa slots=2 port=22\r\n', 'utf16le'), 'a slots=2 port=22'],
    ]) {
      it(`is respelled from ${form}`, () => expect(flags(build, file(content))).to.include(`<${lines}>`));
    }

    for (const line of ['a:0', 'a:two', 'a slots=two', 'a b', '-oOption', 'a;b']) {
      it(`is refused by the line that holds ${line}`, () => {
        expect(() => file(`ok\n\n${line}`)).to.throw(`theirs, line 3, is '${line}'`);
      });
    }

    it('must name a host', () => expect(() => file('# none\n')).to.throw('theirs names no host'));

    it('stands in for a long list, and is removed with the job', () => {
      const hosts = Array.from({ length: 1100 }, (_, index) => ({ name: `node${index}` }));
      const { args, tidy } = command('mpich', { hosts, ranks: undefined });
      expect(args.slice(0, 3)).to.deep.equal(['-n', '1100', '-f']);
      expect(readFileSync(args[3], 'utf8')).to.equal(hosts.map(({ name }) => `${name}:1\n`).join(''));
      tidy();
      expect(existsSync(args[3])).to.be.false;
    });
  });
});
