export type { Codec } from './codec.ts';
export type { Objects } from './index.ts';
export type { Combine } from './operations.ts';
export type { ReceivedObject } from './transfer.ts';
