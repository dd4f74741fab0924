// Uses what MPI libraries are known to take from Node: the trap handler and signals.
import { throws } from 'node:assert';
import { once } from 'node:events';
import { init } from 'tsmpi';

// (module (memory 1) (func (export "f") (drop (i32.load (i32.const 65536)))))
const bytes = '0061736d01000000 010401600000 03020100 0503010001 07050101660000 0a0c010a00418080042802001a0b';
const { f } = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(bytes.replaceAll(' ', ''), 'hex'))).exports;

const signals = ['SIGHUP', 'SIGINT', 'SIGTERM', 'SIGUSR1', 'SIGUSR2'];
for (const signal of signals) process.on(signal, () => {});

async function check() {
  throws(f, WebAssembly.RuntimeError);
  for (const signal of signals) {
    const limit = setTimeout(() => process.emit('error', new Error(`${signal} did not arrive`)), 20_000);
    process.kill(process.pid, signal);
    await once(process, signal);
    clearTimeout(limit);
  }
}

const universe = init();
await check();
universe.world.barrier();
universe.finalize();
await check();
console.log(`intact, ${process.env.UCX_ERROR_SIGNALS}`);
