// The bundle that `onDemand()` opens.
export { currentPhase } from '../../native/gate.ts';
export * from './exchange.ts';
export * from './hardware.ts';
export * from './pack.ts';
export * from './spawn.ts';
export * from './tolerance.ts';
