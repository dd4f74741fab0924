// The report names the lines of the TypeScript source, not those that Node runs.
// ranks: 2
// says: element types differ
// says: holds float32, but is received as int32
import { init } from 'tsmpi';

const { world } = init();
interface Halo {
  readonly edge: Float32Array;
  readonly ghost: Int32Array;
}

function exchange({ edge, ghost }: Halo, peer: number): void {
  world.sendrecv(edge, peer, ghost, peer); // reported
}

exchange({ edge: new Float32Array(8), ghost: new Int32Array(8) }, 1 - world.rank);
