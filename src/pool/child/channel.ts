// Messages between a worker and its child, over a socket. Each is a label and some bytes, after both their lengths.
import type { Socket } from 'node:net';

/** The child's descriptors. Nothing is written to the lifeline: its end tells the child that the rank has gone. */
export const CHANNEL = 3;
export const LIFELINE = 4;
/** Variables that tell the child what to load, and how to mark the processes that it starts. */
export const MODULE_VARIABLE = 'TSMPI_POOL_MODULE';
export const MARK_VARIABLE = 'TSMPI_POOL_MARK';

/** Labels of the child's messages. Those of the worker's are the names of tasks. */
export const Label = { ready: 'ready', result: 'result', failure: 'failure' } as const;

const HEAD = 10;
const ONE_WRITE = 1 << 16;

export function sendMessage(socket: Socket, label: string, bytes: Uint8Array): void {
  const start = HEAD + 2 * label.length;
  const first = Math.min(bytes.length, ONE_WRITE);
  const message = Buffer.allocUnsafe(start + first);
  message.writeUInt32LE(start - HEAD);
  message.writeUIntLE(bytes.length, 4, 6);
  message.write(label, HEAD, 'utf16le');
  message.set(first < bytes.length ? bytes.subarray(0, first) : bytes, start);
  socket.write(message);
  if (first < bytes.length) sendRest(socket, bytes.subarray(first));
}

// One after the other, as a stream joins waiting writes, and fails on more than 2 GiB at once.
function sendRest(socket: Socket, bytes: Uint8Array): void {
  const rest = bytes.subarray(2 ** 30);
  socket.write(bytes.subarray(0, 2 ** 30), (error) => error || rest.length === 0 || sendRest(socket, rest));
}

/** The two sides take turns, so no piece that is read holds parts of two messages. */
export function onMessage(socket: Socket, listener: (label: string, bytes: Buffer) => void): void {
  let message: Buffer | undefined;
  let filled = 0;
  socket.on('data', (piece: Buffer) => {
    if (message && filled >= HEAD) message.set(piece, filled);
    else message = message ? Buffer.concat([message, piece]) : piece;
    filled += piece.length;
    if (filled < HEAD) return;
    const start = HEAD + message.readUInt32LE(0);
    const length = start + message.readUIntLE(4, 6);
    if (message.length < length) message = extended(message, length);
    if (filled < length) return;
    const whole = message;
    message = undefined;
    filled = 0;
    listener(whole.toString('utf16le', HEAD, start), whole.subarray(start));
  });
}

function extended(start: Buffer, length: number): Buffer {
  const whole = Buffer.allocUnsafe(length);
  whole.set(start);
  return whole;
}
