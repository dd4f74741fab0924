import { init, Scope } from 'tsmpi';
import type {} from 'tsmpi/pool';
import type {} from 'tsmpi/testing';

const { world } = init();
{
  using scope = new Scope();
  world.isend(Int32Array.of(world.rank), (world.rank + 1) % world.size, { scope });
  const received: Int32Array = world.recv(Int32Array).data;
  console.log(`rank ${world.rank} got ${received}`);
}

// @ts-expect-error The declarations refuse a plain array, so they have not decayed to `any`.
export const misuse = () => world.send([1], 0);
