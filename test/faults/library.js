import { init } from 'tsmpi';

console.log(init().libraryVersion);
