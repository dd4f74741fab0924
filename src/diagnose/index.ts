export { span } from './span.ts';
