// The corrected twin of typescript.wrong.ts.
import { init } from 'tsmpi';

const { world } = init();
interface Halo {
  readonly edge: Float32Array;
  readonly ghost: Float32Array;
}

function exchange({ edge, ghost }: Halo, peer: number): void {
  world.sendrecv(edge, peer, ghost, peer);
}

exchange({ edge: new Float32Array(8), ghost: new Float32Array(8) }, 1 - world.rank);
