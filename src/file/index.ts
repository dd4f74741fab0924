export { File, type FileView } from './file.ts';
export type { Whence } from './manage.ts';
export type { OpenOptions } from './open.ts';
export type { Path } from './path.ts';
export type { FileStatus } from './transfer.ts';
