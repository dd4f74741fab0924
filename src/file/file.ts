import type { Communicator } from '../comm/communicator.ts';
import { type Group, makeGroup } from '../comm/group.ts';
import type { Datatype } from '../data/datatype.ts';
import { checkedOptions } from '../data/options.ts';
import { printAs } from '../data/printing.ts';
import { INTERNAL } from '../data/resource.ts';
import { type Info, infoObject } from '../data/strings.ts';
import { withSystemErrors } from '../native/file-errors.ts';
import { fileAddon, fileCall } from '../native/file.ts';
import { enter } from '../native/gate.ts';
import { close } from './close.ts';
import { preallocate, resize, seek, seekShared, setAtomicity, setInfo, setView, sync } from './manage.ts';
import type { ViewOptions, Whence } from './manage.ts';
import type { OpenOptions } from './mode.ts';
import { open, type Wish } from './open.ts';
import { OPEN_OPTIONS } from './options.ts';
import { type Path, placeOf } from './path.ts';
import { openPlain } from './plain.ts';
import { fileStateOf, ReadsAndWrites, useFile } from './reads-and-writes.ts';
import { sharedPosition } from './shared.ts';
import { alone, type FileView, sizeOf } from './state.ts';
import { wideInteger } from './transfer.ts';

/**
 * A file that the ranks of a communicator have opened together. When a call that every rank makes fails on one of
 * them, it throws on all. MPI-3.1 §13.
 *
 * @example
 * using file = File.open(world, 'out.bin', 'w');
 * file.writeAtAll(world.rank * data.byteLength, data);
 */
export class File extends ReadsAndWrites implements Disposable {
  static {
    printAs(this.prototype, 'File', (file) => {
      const { place, mode, position, unit, closed } = fileStateOf('inspect', file);
      return { path: place.bytes.toString(), flags: mode.flags, position: position / unit, closed };
    });
  }

  /**
   * Opens one file on every rank of `comm`. `flags` mean what they mean to `fs.open`, so 'w' truncates. 'c' and 'c+'
   * are MPI's usual mode: they create the file if need be, and keep what it holds.
   */
  static open(comm: Communicator, path: Path, flags = 'r', options?: OpenOptions): File {
    const call = 'File.open';
    function wish(): Wish {
      const { info, mode, deleteOnClose } = checkedOptions(call, options, OPEN_OPTIONS);
      return { place: placeOf(call, path), flags, info, mode, deleteOnClose, plain };
    }
    const plain = options?.plain;
    return new File(INTERNAL, plain === true ? openPlain(call, comm, wish()) : open(call, comm, wish));
  }

  /** Deletes a file. One rank calls it. */
  static delete(path: Path): void {
    const call = 'File.delete';
    enter(call);
    const place = placeOf(call, path);
    withSystemErrors(alone(call, { place }), () => process.getBuiltinModule('node:fs').unlinkSync(place.bytes));
  }

  /** The flags that it was opened with. */
  get flags(): string {
    return fileStateOf('flags', this).mode.flags;
  }

  /** The ranks that opened it, as a new Group. */
  group(): Group {
    const { handle } = useFile('group', this);
    return makeGroup('group', () => fileAddon.fileGroup(handle));
  }

  /** Its length in bytes, now. */
  get size(): number {
    return sizeOf('size', useFile('size', this));
  }

  /** Cuts it, or extends it with zeros, to `size` bytes. Every rank calls it. */
  resize(size: number | bigint): void {
    resize(useFile('resize', this), size);
  }

  /** Sets disk space aside for its first `size` bytes, and extends it if it is shorter. Every rank calls it. */
  preallocate(size: number | bigint): void {
    preallocate(useFile('preallocate', this), size);
  }

  /** Puts every rank's writes on the disk, and makes them visible to the others. Every rank calls it. */
  sync(): void {
    sync(useFile('sync', this));
  }

  /** Whether atomic mode is on. */
  getAtomicity(): boolean {
    const file = useFile('getAtomicity', this);
    return fileCall(alone('getAtomicity', file), (addon) => addon.fileGetAtomicity(file.handle));
  }

  /** In atomic mode, accesses that overlap act as if one came after the other. Every rank calls it. MPI-3.1 §13.6.1. */
  setAtomicity(atomic: boolean): void {
    setAtomicity(useFile('setAtomicity', this), atomic);
  }

  /** The hints in use. MPI-3.1 §13.2.8. */
  getInfo(): Record<string, string> {
    const file = useFile('getInfo', this);
    return infoObject(fileCall(alone('getInfo', file), (addon) => addon.fileGetInfo(file.handle)));
  }

  /** Gives MPI hints. Every rank calls it, with the same ones. */
  setInfo(info: Info): void {
    setInfo(useFile('setInfo', this), info);
  }

  /**
   * From byte `displacement` on, this rank sees only the bytes of `filetype`, repeated, and its offsets count `etype`.
   * Both pointers go back to 0. Every rank calls it, and may then free the datatypes. MPI-3.1 §13.3.
   *
   * @example
   * using block = Datatype.subarray({ sizes, subsizes, starts }, Datatype.float64);
   * file.setView(0, Datatype.float64, block);
   * file.writeAll(local);
   */
  setView(displacement: number | bigint, etype: Datatype, filetype: Datatype = etype, options?: ViewOptions): void {
    setView(useFile('setView', this), displacement, etype, filetype, options);
  }

  /** This rank's view. Its datatypes are the very ones that were given, not copies. */
  getView(): FileView {
    return { ...useFile('getView', this).view };
  }

  /** The byte of the file at which an offset of the view lies. */
  byteOffset(offset: number | bigint): number {
    const { layout, unit } = useFile('byteOffset', this);
    return layout.locate(wideInteger('byteOffset', 'offset', offset, 0, unit) * unit)[0];
  }

  /** This rank's own pointer, in elements of the view. */
  get position(): number {
    const { position, unit } = useFile('position', this);
    return position / unit;
  }

  /** Moves this rank's own pointer, and gives its new position. */
  seek(offset: number | bigint, whence: Whence = 'start'): number {
    return seek(useFile('seek', this), offset, whence);
  }

  /** The pointer that all ranks share, in elements of the view. */
  get sharedPosition(): number {
    const file = useFile('sharedPosition', this);
    return sharedPosition('sharedPosition', file) / file.unit;
  }

  /** Moves the shared pointer, and gives its new position. Every rank calls it, with the same arguments. */
  seekShared(offset: number | bigint, whence: Whence = 'start'): number {
    return seekShared(useFile('seekShared', this), offset, whence);
  }

  /**
   * Completes pending requests and closes the file. Every rank calls it, and waits for the others, so all their data
   * is then in the file. Harmless the second time.
   */
  close(): void {
    close(fileStateOf('close', this), false);
  }

  /**
   * Like {@link close}, but safe while an exception unwinds: this rank's data is in the file on return, and the wait
   * for the other ranks is put off until its next MPI call.
   */
  [Symbol.dispose](): void {
    close(fileStateOf('dispose', this), true);
  }
}
