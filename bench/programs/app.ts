// The least program, to time a launch. app.js is its twin.
import { init } from 'tsmpi';

const total: number = init().world.allreduce(1, 'sum');
console.log(total);
