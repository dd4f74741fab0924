import { equal } from 'node:assert/strict';
import { init } from 'tsmpi';

const { world } = init();

it('counts the ranks', () => equal(world.allreduce(1, 'sum'), 3));
