// Values cached on `self` are deleted at finalize, while MPI still works.
import { AttributeKey, init } from 'tsmpi';

const { world, self } = init();
for (const word of ['first', 'second']) {
  self.setAttribute(new AttributeKey({ onDelete: (value) => console.log(value, world.allreduce(1, 'sum')) }), word);
}
