// The program with which `tsmpi doctor` asks a build about its library. It loads MPI, and does not start it.
import { loadAddon } from '../native/load.ts';

const { workarounds, settings } = loadAddon(false, false);
console.log(JSON.stringify({ workarounds, settings }));
