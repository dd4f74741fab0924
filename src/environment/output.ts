// Makes standard output and error synchronous. A launcher gives a rank pipes, and Node queues what a full pipe does not
// take. A blocking call would hold that output back, and an abort would lose it.
import { writeSync } from 'node:fs';
import { addon } from '../native/addon.ts';

interface Chunk {
  chunk: string | Uint8Array;
  encoding: BufferEncoding;
}

// A child that inherits the pipe shares its mode, and a Node child makes it non-blocking whenever it first prints.
function writeAll(fd: number, { chunk, encoding }: Chunk): void {
  const bytes = typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk;
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(fd, bytes, written, Math.min(bytes.length - written, 2 ** 30));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      addon.blockOutput();
    }
  }
}

// Every write to a socket or pipe ends in this method, also when a program has wrapped `write` or `_write`.
function writeAtOnce(stream: NodeJS.WriteStream & { fd: number }): void {
  addon.blockOutput();
  if (stream.isTTY || !('_writeGeneric' in stream)) return;
  stream._writeGeneric = (many: boolean, data: never, encoding: BufferEncoding, done: (error?: unknown) => void) => {
    try {
      for (const chunk of many ? (data as Chunk[]) : [{ chunk: data, encoding }]) writeAll(stream.fd, chunk);
    } catch (error) {
      return done(error);
    }
    done();
  };
}

/** From now on, what the program prints has left the process when the call returns. */
export function keepOutput(): void {
  addon.blockOutput();
  // Node makes each stream on first use, which takes milliseconds unless it has loaded node:net already.
  const mayExist = (process as { moduleLoadList?: string[] }).moduleLoadList?.includes('NativeModule net');
  for (const name of ['stdout', 'stderr'] as const) {
    const descriptor = Object.getOwnPropertyDescriptor(process, name);
    if (!descriptor?.get || !descriptor.configurable) continue;
    const get = () => {
      Object.defineProperty(process, name, descriptor);
      writeAtOnce(process[name]);
      return process[name];
    };
    if (mayExist) get();
    else Object.defineProperty(process, name, { ...descriptor, get });
  }
}
