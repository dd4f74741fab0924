// npm's install hook: builds the addon if the machine has what that needs. It installs nothing, and a failure does
// not fail npm: a prebuilt addon serves, or the first import says why none does.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const path = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url));

// A checkout is not bundled yet at this point. `npm start` and `npm test` build there.
if (!existsSync(path('rolldown.config.js'))) {
  const { status } = spawnSync(process.execPath, [path('dist/cli.js'), 'build'], { stdio: 'inherit' });
  const outcome = existsSync(path('prebuilt'))
    ? 'tsmpi will use its prebuilt addons instead. "npx tsmpi doctor" shows whether one fits.'
    : 'tsmpi is installed but not built. Run "npx tsmpi build" once the above is cured.';
  if (status !== 0) console.error(outcome);
}
