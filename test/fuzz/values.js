// Makes arguments. A parameter's name suggests which kinds of value may suit it; a name that is new here gets any kind.
import { ARRAY_TYPES } from './buffers.js';

/** What the fuzzer's own getters and callbacks throw. */
export class Thrown extends Error {}

const NUMBERS = [
  ...[NaN, Infinity, -Infinity, -0, 0.5, -1, -2, 1e-320, 255, 32768, 65536, 2 ** 24],
  ...[2 ** 31 - 1, 2 ** 31, -(2 ** 31), 2 ** 32, 2 ** 32 + 1, 2 ** 53 - 1, 2 ** 53, -(2 ** 53), 2 ** 63, 1e308],
];
const ODDITIES = [null, undefined, true, '', '1', 'a\0b', '\ud800', 'é'.repeat(3000), '%s%n', 1n, -1n, 2n ** 64n];
const OPERATIONS = 'sum prod min max land lor lxor band bor bxor minloc maxloc replace noOp'.split(' ');
const WORDS = 'standard buffered synchronous ready c fortran block cyclic none native external32 set current end'.split(
  ' ',
);
const ELEMENTS = ['int8', 'uint8', 'int32', 'float32', 'float64', 'int64', 'bool', 'float16'];
const TEXTS = ['char', 'char32', 'byte'];
const STRAY_KEYS = ['periods', 'recvbuf', 'count', 'source', 'Tag', 'constructor', '', 'é'.repeat(3000)];

const HINTS = [
  [/^options$/, 'options'],
  [/^shape$/, 'options options integers ones'],
  [/^surplus$/, 'absent absent absent options array'],
  [/^dtype$/, 'dtype recordType absent'],
  [/^packed$/, 'array array boolean absent'],
  [/^offsets$/, 'offsets absent absent'],
  [/^combine$/, 'callback operation'],
  [/^(targets|origins)$/, 'zeros group'],
  [/^block$/, 'block absent absent'],
  [/^(expected|value)$/, 'scalar scalar small array cloneable'],
  [/^(etype|filetype)$/, 'datatype'],
  [/^(no[A-Z]\w+|atomic)$/, 'boolean absent absent absent'],
  [/^(partitions?|displacement)$/, 'small zero one'],
  [/^(dest|root|target|rank|\w*[lL]eader)$/, 'rank'],
  [/^source$/, 'rank rank absent'],
  [/[tT]ag$/, 'small absent absent'],
  [/^(data|buffer|array|values|input|inout)$/, 'array array array array view partition partition views scalar'],
  [/^(flags)$/, 'flags'],
  [/^codec$/, 'codec'],
  [/^into$/, 'array array array view partition partition absent reused arrayType arrayType recordType'],
  [/^(type|element|datatype|\w+[tT]ype)$/, 'datatype datatype arrayType arrayType recordType'],
  [/^(op|operation)$/, 'operation'],
  [/^(comm|bridge)$/, 'comm'],
  [/^(group|other)$/, 'group group comm'],
  [/^(scope|signal|info|fields|requests|shared)$/, (name) => `${name} ${name} absent`],
  [/^(body|ok|fail|always|copy|delete)$/, 'callback'],
  [/^(mode|order|name|whence|representation)$/, 'word absent'],
  [/^(key)$/, 'small attributeKey'],
  [/^(reorder|commutative|high|deleteOnClose|plain)$/, 'boolean absent'],
  [/^(periodic|keep)$/, 'booleans absent'],
  [/^(parts|pieces)$/, 'arrays views'],
  [/^(types|elements)$/, 'datatypes'],
  [/^(edges|ranges|neighbors)$/, 'nested'],
  [
    /(count|length|offset|stride|size|bytes|index|color|extent|bound|dimension|distance)$/i,
    'small small one zero absent',
  ],
  [/s$|^grid$/, 'integers integers zeros ones absent'],
];

export class Values {
  #random;
  #kinds;
  #hostile;
  #interfere;

  /** `interfere` does something unwelcome in the middle of a call. */
  constructor({ api, random, surface, buffers, interfere }) {
    const { below, chance, pick } = (this.#random = random);
    this.#interfere = interfere;
    const kept = (pattern) => () => surface.find((name) => pattern.test(name));
    const some = (make) => () => Array.from({ length: pick([1, 1, 1, 1, 2, 2, 3, 0]) }, make);
    const small = () => pick([0, 1, 1, 1, 2, 2, 3, 4, 8]);
    const callback = (...args) => {
      if (chance(0.3)) this.#misbehave();
      return args[0];
    };
    const kinds = (this.#kinds = {
      absent: () => undefined,
      zero: () => 0,
      one: () => 1,
      small,
      rank: () => (chance(0.85) ? 0 : pick([api.PROC_NULL, api.ANY_SOURCE, api.ROOT, 1])),
      boolean: () => chance(0.5),
      scalar: () => pick([1.5, 3, 7n, true]),
      word: () => pick(WORDS),
      flags: () => pick(['w+', 'w+', 'r+', 'r', 'w', 'a+', 'wx', 'c', 'c+']),
      operation: () => (chance(0.3) ? kept(/^Op$/)() : pick(chance(0.5) ? ['sum', 'max'] : OPERATIONS)),
      array: () => buffers.honest(),
      reused: () => buffers.reused(),
      arrayType: () => pick(ARRAY_TYPES),
      view: kept(/View|RecordArray/),
      partition: () => {
        const data = buffers.honest();
        return chance(0.3) ? kept(/Partition$/)() : api.partition(data, [data.length]);
      },
      datatype: kept(/^Datatype$/),
      recordType: kept(/^RecordType$/),
      comm: kept(/ommunicator$/),
      group: kept(/^Group$/),
      attributeKey: kept(/^AttributeKey$/),
      anyObject: kept(/./),
      scope: () => (chance(0.3) ? kept(/^Scope$/)() : undefined),
      signal: () => (chance(0.8) ? undefined : chance(0.5) ? AbortSignal.abort() : new AbortController().signal),
      shared: () => (chance(0.5) ? chance(0.5) : { tsmpiCommunicator: below(8), label: 'shared' }),
      info: () => ({ [pick(WORDS)]: pick(['true', '1', 'x'.repeat(300)]) }),
      field: () =>
        pick([
          () => pick(ELEMENTS),
          () => [pick(ELEMENTS), small()],
          () => [pick(ELEMENTS), small(), small()],
          () => [pick(TEXTS), small()],
          kept(/^RecordType$/),
        ])(),
      fields: () => ({ a: pick(ELEMENTS), b: kinds.field() }),
      offsets: () => ({ a: small(), b: 8 + small() }),
      dtype: () => pick([...ELEMENTS, 'complex64']),
      block: () => ({ start: kinds.zeros(), shape: kinds.integers() }),
      cloneable: () =>
        pick([
          { a: 1, b: 'text' },
          new Map([[1n, new Date(0)]]),
          [buffers.honest()],
          'text',
          [kinds.anyObject()],
          { value: 1, index: 0 },
        ]),
      callback: () => callback,
      codec: () => ({ encode: () => callback(buffers.honest()), decode: callback }),
      requests: some(() => (chance(0.1) ? undefined : kept(/Request$/)())),
      integers: some(() => (chance(0.95) ? small() : pick(NUMBERS))),
      zeros: some(() => 0),
      ones: some(() => 1),
      booleans: some(() => chance(0.5)),
      nested: some(() => pick([[0], [], [0, 0], [0, 0, 1], kinds.integers()])),
      arrays: some(() => buffers.honest()),
      views: some(() => kinds.view()),
      datatypes: some(() => kinds.datatype()),
    });
    const trap = () => (this.#misbehave(), small());
    this.#hostile = [
      ...Array(4).fill(() => pick(NUMBERS)),
      ...Array(4).fill(() => buffers.hostile()),
      ...Array(3).fill(() => pick(Object.values(kinds))()),
      () => pick(ODDITIES),
      () => pick([Symbol('odd'), {}, [], Object.create(null), class {}, Promise.resolve(), Array(2 ** 32 - 1)]),
      () => ({ valueOf: trap, toString: trap, length: pick(NUMBERS) }),
      () => Object.defineProperty(kinds.integers(), 0, { get: trap }),
      () => [pick(NUMBERS), pick(ODDITIES)].slice(below(2)),
      // Forgeries of the package's own objects.
      () => Object.create(kinds.anyObject()),
      () => Object.create(Object.getPrototypeOf(kinds.anyObject())),
      () => ({ ...kinds.anyObject(), handle: below(50) }),
      () => new Proxy(kinds.anyObject(), {}),
    ];
  }

  #misbehave() {
    if (this.#random.chance(0.2)) throw new Thrown();
    this.#interfere();
  }

  hostile() {
    return this.#random.pick(this.#hostile)();
  }

  #kindFor(name) {
    const hint = this.#random.chance(0.97) ? HINTS.find(([pattern]) => pattern.test(name))?.[1] : undefined;
    const kinds = typeof hint === 'function' ? hint(name) : hint;
    return this.#random.pick(kinds?.split(' ') ?? ['options', 'absent', 'absent', ...Object.keys(this.#kinds)]);
  }

  /**
   * A value for the parameter or option `name`. `recipe` maps names to kinds: it is followed where it has an entry, and
   * filled in where it has none. `spite` is the chance of a hostile value instead.
   */
  make(name, recipe, spite, log) {
    if (this.#random.chance(spite)) return this.hostile();
    const kind = (recipe[name] ??= this.#kindFor(name));
    if (kind !== 'options') return this.#kinds[kind]();
    // Whichever options the call reads are made as it reads them, so none has to be listed here.
    const read = (_, key) => {
      if (typeof key === 'symbol' || key === 'then' || key === name) return undefined;
      if (key === 'constructor') return this.#random.pick([Object, Object, Object, undefined]);
      // This is a promise to MPI about other calls, and a false one is a deadlock.
      if (key === 'noCheck') return this.#random.pick([undefined, undefined, false, 'no']);
      if (this.#random.chance(spite / 2)) this.#misbehave();
      const value = this.make(key, recipe, spite, log);
      log?.(key, value);
      return value;
    };
    return new Proxy(this.#random.chance(0.1) ? { [this.#random.pick(STRAY_KEYS)]: 1 } : {}, { get: read });
  }
}
