// The least program, to time a launch. app.ts is its twin.
import { init } from 'tsmpi';

const total = init().world.allreduce(1, 'sum');
console.log(total);
