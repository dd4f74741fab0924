export { currentPhase } from '../../native/gate.ts';
export { readNpy } from './read.ts';
export { writeNpy } from './write.ts';
