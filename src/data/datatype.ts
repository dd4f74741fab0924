import { library } from '../native/addon.ts';
import { freedError, stateError, wrongType } from '../native/errors.ts';
import { enter } from '../native/gate.ts';
import { local } from '../native/mpi.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { list } from './arguments.ts';
import { darray, type DarrayShape, subarray, type SubarrayShape } from './array-types.ts';
import { decode, type DecodedDatatype } from './decode.ts';
import { byteOffset, contiguous, copied, freeType, placed, strided, struct } from './derived.ts';
import * as P from './predefined.ts';
import { printAs } from './printing.ts';
import { INTERNAL, refuseConstruction } from './resource.ts';
import { cString } from './strings.ts';

/** @internal The state of a Datatype argument that has not been freed. */
export let typeOf: (call: string, name: string, datatype: unknown) => TypeInfo;
/** @internal */
export let wrapType: (type: TypeInfo) => Datatype;

/**
 * Which bytes of a buffer make one item of a message. Use one with {@link view}. A derived type is committed when it
 * is returned, and stays usable after its parts are freed. MPI-3.1 §4.
 *
 * @example
 * using column = Datatype.vector(rows, 1, columns, Datatype.float64);
 * world.send(view(grid, column, { offset: 2 }), 1);
 */
export class Datatype implements Disposable {
  readonly #type: TypeInfo;

  private constructor(key: typeof INTERNAL, type: TypeInfo) {
    refuseConstruction(key, 'Datatype', 'its static members');
    this.#type = type;
  }

  static {
    wrapType = (type) => new this(INTERNAL, type);
    typeOf = (call, name, datatype) => {
      if (typeof datatype !== 'object' || datatype === null || !(#type in datatype)) {
        throw wrongType(call, name, 'a Datatype', datatype);
      }
      if (datatype.#type.freed) throw freedError(call, `the datatype "${name}"`);
      return datatype.#type;
    };
    printAs(this.prototype, 'Datatype', (datatype) => {
      const { name, size, extent, lowerBound, freed } = datatype.#type;
      return { name, size, extent, ...(lowerBound !== 0 && { lowerBound }), ...(freed && { freed }) };
    });
  }

  /** MPI_INT8_T. */
  static readonly int8: Datatype = wrapType(P.INT8);
  /** MPI_UINT8_T. */
  static readonly uint8: Datatype = wrapType(P.UINT8);
  /** MPI_INT16_T. */
  static readonly int16: Datatype = wrapType(P.INT16);
  /** MPI_UINT16_T. */
  static readonly uint16: Datatype = wrapType(P.UINT16);
  /** MPI_INT32_T. */
  static readonly int32: Datatype = wrapType(P.INT32);
  /** MPI_UINT32_T. */
  static readonly uint32: Datatype = wrapType(P.UINT32);
  /** MPI_INT64_T. */
  static readonly int64: Datatype = wrapType(P.INT64);
  /** MPI_UINT64_T. */
  static readonly uint64: Datatype = wrapType(P.UINT64);
  /** Half precision, which travels as MPI_UINT16_T. It lies in a Float16Array, or as bits in a Uint16Array. */
  static readonly float16: Datatype = wrapType(P.FLOAT16);
  /** MPI_FLOAT. */
  static readonly float32: Datatype = wrapType(P.FLOAT32);
  /** MPI_DOUBLE. */
  static readonly float64: Datatype = wrapType(P.FLOAT64);
  /** MPI_C_BOOL: one byte, 0 or 1. */
  static readonly bool: Datatype = wrapType(P.BOOL);
  /** MPI_BYTE. */
  static readonly byte: Datatype = wrapType(P.BYTE);
  /** MPI_CHAR. */
  static readonly char: Datatype = wrapType(P.CHAR);
  /** MPI_PACKED. */
  static readonly packed: Datatype = wrapType(P.PACKED);
  /** MPI_C_FLOAT_COMPLEX: two float32, the real part first. */
  static readonly complex64: Datatype = wrapType(P.COMPLEX64);
  /** MPI_C_DOUBLE_COMPLEX: two float64, the real part first. */
  static readonly complex128: Datatype = wrapType(P.COMPLEX128);
  /** MPI_FLOAT_INT. */
  static readonly float32Int: Datatype = wrapType(P.FLOAT32_INT);
  /** MPI_DOUBLE_INT, a value and an index. See {@link pairs}. */
  static readonly float64Int: Datatype = wrapType(P.FLOAT64_INT);
  /** MPI_SHORT_INT. */
  static readonly int16Int: Datatype = wrapType(P.INT16_INT);
  /** MPI_2INT. */
  static readonly int32Int: Datatype = wrapType(P.INT32_INT);
  /** MPI_LONG_INT. */
  static readonly int64Int: Datatype = wrapType(P.INT64_INT);

  /** `count` elements in a row. */
  static contiguous(count: number, element: Datatype): Datatype {
    return wrapType(contiguous(count, typeOf('Datatype.contiguous', 'element', element)));
  }

  /** `count` blocks of `blockLength` elements, whose starts are `stride` elements apart. */
  static vector(count: number, blockLength: number, stride: number, element: Datatype): Datatype {
    const type = typeOf('Datatype.vector', 'element', element);
    return wrapType(strided('vector', count, blockLength, stride, type.extent, type));
  }

  /** Like {@link vector}, with the stride in bytes. */
  static hvector(count: number, blockLength: number, stride: number, element: Datatype): Datatype {
    return wrapType(strided('hvector', count, blockLength, stride, 1, typeOf('Datatype.hvector', 'element', element)));
  }

  /** Blocks of the given lengths at the given places, both counted in elements. */
  static indexed(blockLengths: ArrayLike<number>, displacements: ArrayLike<number>, element: Datatype): Datatype {
    const type = typeOf('Datatype.indexed', 'element', element);
    return wrapType(placed('indexed', blockLengths, displacements, type.extent, type));
  }

  /** Like {@link indexed}, with the displacements in bytes. */
  static hindexed(blockLengths: ArrayLike<number>, displacements: ArrayLike<number>, element: Datatype): Datatype {
    return wrapType(
      placed('hindexed', blockLengths, displacements, 1, typeOf('Datatype.hindexed', 'element', element)),
    );
  }

  /** Like {@link indexed}, with one length for all blocks. */
  static indexedBlock(blockLength: number, displacements: ArrayLike<number>, element: Datatype): Datatype {
    const type = typeOf('Datatype.indexedBlock', 'element', element);
    return wrapType(placed('indexedBlock', blockLength, displacements, type.extent, type));
  }

  /** Like {@link indexedBlock}, with the displacements in bytes. */
  static hindexedBlock(blockLength: number, displacements: ArrayLike<number>, element: Datatype): Datatype {
    const type = typeOf('Datatype.hindexedBlock', 'element', element);
    return wrapType(placed('hindexedBlock', blockLength, displacements, 1, type));
  }

  /** Like {@link hindexed}, with a type for each block. {@link record} works the displacements out for you. */
  static struct(
    blockLengths: ArrayLike<number>,
    displacements: ArrayLike<number>,
    types: readonly Datatype[],
  ): Datatype {
    const parts = list('Datatype.struct', 'types', types, (type, name) => typeOf('Datatype.struct', name, type));
    return wrapType(struct(blockLengths, displacements, parts));
  }

  /** A box inside an N-dimensional array. Its extent is the whole array's. */
  static subarray(shape: SubarrayShape, element: Datatype): Datatype {
    return wrapType(subarray(shape, typeOf('Datatype.subarray', 'element', element)));
  }

  /** One rank's share of a distributed array. Its extent is the whole array's. */
  static darray(shape: DarrayShape, element: Datatype): Datatype {
    return wrapType(darray(shape, typeOf('Datatype.darray', 'element', element)));
  }

  /** What errors, reports and native code call it. Until one is set, it tells the constructor. MPI-3.1 §6.8. */
  get name(): string {
    return typeOf('name', 'this', this).name;
  }

  set name(name: string) {
    enter('name');
    const type = typeOf('name', 'this', this);
    if (type.predefined) throw stateError('name', `the predefined datatype ${type.name} keeps its name; name a dup()`);
    local('name', (addon) => addon.typeSetName(type.handle, cString('name', 'name', name, library.maxObjectName)));
    if (name !== '') type.name = name;
  }

  /**
   * How it was made, as plain data with nothing to free. MPI-3.1 §4.1.13.
   *
   * @example
   * column.decode(); // { name, kind: 'vector', count, blockLength, stride, element: { name: 'float64', kind } }
   */
  decode(): DecodedDatatype {
    enter('decode');
    return decode(typeOf('decode', 'this', this));
  }

  /** The bytes of data in one item, without gaps. */
  get size(): number {
    return typeOf('size', 'this', this).size;
  }

  /** The bytes from one item to the next. */
  get extent(): number {
    return typeOf('extent', 'this', this).extent;
  }

  /** Where the extent begins, in bytes from the item's origin. */
  get lowerBound(): number {
    return typeOf('lowerBound', 'this', this).lowerBound;
  }

  /** The bytes from an item's first byte of data to its last. */
  get trueExtent(): number {
    return typeOf('trueExtent', 'this', this).trueExtent;
  }

  /** Where the first byte of data is, from the item's origin. */
  get trueLowerBound(): number {
    return typeOf('trueLowerBound', 'this', this).trueLowerBound;
  }

  /** The same data with other bounds, in bytes, so that consecutive items can interleave or leave gaps. */
  resized(lowerBound: number, extent: number): Datatype {
    const call = 'Datatype.resized';
    const bounds = [byteOffset(call, 'lowerBound', lowerBound), byteOffset(call, 'extent', extent)] as const;
    return wrapType(copied(typeOf(call, 'this', this), bounds));
  }

  /** A copy that is freed on its own. */
  dup(): Datatype {
    return wrapType(copied(typeOf('Datatype.dup', 'this', this)));
  }

  /** Frees a derived type. Operations that already use it complete normally. */
  free(): void {
    const type = this.#type;
    if (type.predefined) throw stateError('free', `the predefined datatype ${type.name} cannot be freed`);
    freeType(type);
  }

  /** Frees a derived type, and leaves a predefined one alone. */
  [Symbol.dispose](): void {
    if (!this.#type.predefined) this.free();
  }
}
