export { Objects } from './index.ts';
