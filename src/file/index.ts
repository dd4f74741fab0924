export { File, type FileView } from './file.ts';
export type { Whence } from './manage.ts';
export type { OpenOptions } from './mode.ts';
export type { Path } from './path.ts';
export type { FileStatus } from './transfer.ts';
export { type Block, blockOf } from './npy/block.ts';
export { type NpyBlock, readNpy, type ReadNpyOptions } from './npy/read.ts';
export { writeNpy, type WriteNpyOptions } from './npy/write.ts';
