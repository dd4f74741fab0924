// The gallery: small wrong programs, each beside its corrected twin. A wrong program's comments say how many ranks it
// needs ("ranks:"), what its report must say ("says:"), and which lines the report must name ("reported").
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { launch } from 'tsmpi/testing';

const folder = fileURLToPath(new URL('.', import.meta.url));

function read(path) {
  const wrong = join(folder, path);
  const lines = readFileSync(wrong, 'utf8').split('\n');
  const values = (key) => lines.flatMap((line) => line.match(`^// ${key}: (.*)`)?.[1] ?? []);
  return {
    name: path.replace(/\.wrong\.[jt]s$/, ''),
    wrong,
    fixed: join(folder, path.replace('.wrong.', '.fixed.')),
    ranks: Number(values('ranks')[0]),
    says: values('says'),
    places: lines.flatMap((line, i) => (line.endsWith('// reported') ? `at ${wrong}:${i + 1}:` : [])),
  };
}

export const gallery = readdirSync(folder, { recursive: true })
  .filter((path) => /\.wrong\.[jt]s$/.test(path))
  .sort()
  .map(read);

/** Runs a program with checks on. `errors` is all that its ranks wrote to standard error. */
export async function runChecked(file, { env, ...options }) {
  const job = await launch(file, { timeoutMs: 50_000, ...options, env: { TSMPI_CHECK: '1', ...env } });
  return { ...job, errors: job.ranks.map(({ stderr }) => stderr).join('') };
}

export async function expectDiagnosis({ name, wrong, ranks, says, places }, env) {
  const soon = name.startsWith('notices/') && { TSMPI_CHECK_NOTICE: '0.5' };
  const { errors, code, timedOut } = await runChecked(wrong, { ranks, env: { ...env, ...soon } });
  expect(timedOut, errors).to.be.false;
  expect(says).not.to.be.empty;
  expect(places).not.to.be.empty;
  for (const text of [...says, ...places]) expect(errors, errors).to.include(text);
  expect(errors.match(/^tsmpi: .* (found|warns) /gm), errors).to.have.length(1);
  expect(code === 0, errors).to.equal(/^(warnings|notices)\//.test(name));
  return errors;
}

export async function expectClean(file, options) {
  const { errors, code, launcherOutput } = await runChecked(file, options);
  expect(errors).to.equal('');
  expect(code, launcherOutput).to.equal(0);
}

/** Runs the twins of some entries, in as few jobs as their numbers of ranks allow. */
export async function expectCleanTwins(entries, env) {
  const typed = ({ fixed }) => fixed.endsWith('.ts');
  for (const { fixed, ranks } of entries.filter(typed)) await expectClean(fixed, { ranks, env });
  const plain = entries.filter((entry) => !typed(entry));
  for (const ranks of new Set(plain.map((entry) => entry.ranks))) {
    const args = plain.filter((entry) => entry.ranks === ranks).map(({ fixed }) => fixed);
    await expectClean(join(folder, 'twins.js'), { ranks, args, env });
  }
}
