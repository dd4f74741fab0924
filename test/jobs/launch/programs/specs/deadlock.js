import { init } from 'tsmpi';

const { world } = init();

it('passes before', () => world.barrier());
it('deadlocks', () => void world.recv(Int32Array, 1 - world.rank));
it('passes after', () => world.barrier());
