// Reads every member of the universe, the getters too.
import { init } from 'tsmpi';

const { world, ...members } = init();
console.log(JSON.stringify({ size: world.size, ...members }));
