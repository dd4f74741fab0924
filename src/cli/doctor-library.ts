// The program with which `tsmpi doctor` asks a build about its library. It loads MPI, and does not start it.
import { loadAddon } from '../library/load.ts';

const { library, workarounds, settings } = loadAddon(false);
console.log(JSON.stringify({ version: library.version, workarounds, settings }));
