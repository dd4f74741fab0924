export type { WindowOperation } from './access.ts';
export type { DynamicWindowOptions, WindowOptions } from './create.ts';
export type { Ticket } from './dynamic.ts';
export type { FenceOptions, LockOptions, EpochOptions, PostOptions, Ranks } from './epochs.ts';
export type { WindowFlavor } from './state.ts';
export type { TargetOptions, ElementOptions } from './target.ts';
export { Window, type WindowData, type WindowElements } from './window.ts';
