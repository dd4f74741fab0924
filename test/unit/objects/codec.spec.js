import assert from 'node:assert/strict';
import { createSecretKey } from 'node:crypto';
import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import fc from 'fast-check';
import { decode } from '../../../src/comm/objects/codec-decode.ts';
import { encode } from '../../../src/comm/objects/codec-encode.ts';
import { Uncloneable, Undecodable } from '../../../src/comm/objects/codec-format.ts';
import { Reader } from '../../../src/comm/objects/codec-reader.ts';
import { Writer } from '../../../src/comm/objects/codec-writer.ts';

function toBytes(value) {
  const out = new Writer(1);
  encode(out, value);
  return out.bytes.subarray(0, out.length);
}
const fromBytes = (bytes) => decode(new Reader(bytes), 0, bytes.length);
const copy = (value) => fromBytes(toBytes(value));

const anything = fc.anything({
  withBigInt: true,
  withBoxedValues: true,
  withMap: true,
  withSet: true,
  withNullPrototype: true,
  withObjectString: true,
  withSparseArray: true,
  withTypedArray: true,
  stringUnit: fc.oneof(fc.nat(255), fc.nat(0xffff)).map((code) => String.fromCharCode(code)),
});

describe('the object codec', () => {
  it('agrees with structuredClone on generated values', () => {
    fc.assert(
      fc.property(anything, (value) => assert.deepEqual(copy(value), structuredClone(value))),
      { seed: 1, numRuns: 1000 },
    );
  });

  it('keeps the shape of generated graphs', () => {
    const kinds = [() => ({}), () => [], () => new Map()];
    const edges = (node) => (node instanceof Map ? [...node.values()] : Object.values(node));
    const graphs = fc.array(fc.tuple(fc.nat(2), fc.array(fc.nat(), { maxLength: 4 })), { maxLength: 60, size: 'max' });
    const property = fc.property(graphs, (graph) => {
      const nodes = graph.map(([kind]) => kinds[kind]());
      graph.forEach(([, targets], from) =>
        targets.forEach((target, key) => {
          if (nodes[from] instanceof Map) nodes[from].set(key, nodes[target % nodes.length]);
          else nodes[from][key] = nodes[target % nodes.length];
        }),
      );
      const copies = copy(nodes);
      assert.deepEqual(
        copies.map((node) => edges(node).map((target) => copies.indexOf(target))),
        graph.map(([, targets]) => targets.map((target) => target % nodes.length)),
      );
    });
    fc.assert(property, { seed: 2, numRuns: 200 });
  });

  class Point {
    x = 1;
    get hidden() {
      return 2;
    }
  }
  class Tagged {
    y = [1];
    get [Symbol.toStringTag]() {
      return 'Map';
    }
  }
  const withHoleAndName = Object.assign([1, 2, 3], { name: 'x' });
  delete withHoleAndName[1];
  const cases = {
    'edge numbers': [0, -0, NaN, Infinity, 2 ** 31, -(2 ** 31), 2 ** 53, 5e-324],
    bigints: [0n, -1n, 2n ** 200n, -(2n ** 200n)],
    'lone surrogates': ['\ud800', 'a\udc00b', '\ud800'.repeat(100), { '\udfff': 1 }],
    'long strings': ['é'.repeat(70000), '€'.repeat(70000), 'x'.repeat(32), 'x'.repeat(33)],
    'an array with as many names as holes': withHoleAndName,
    'a huge sparse array': Object.assign([], { 4000000000: 1 }),
    'a match result': /(?<a>b)/.exec('abc'),
    'dates and patterns': [new Date(0), new Date(8.64e15), /a\/b/dgimsuy, new RegExp('')],
    'class instances': [new Point(), new Tagged(), new (class {})(), Object.create(Date.prototype)],
    subclasses: [new (class extends Map {})([[[1], [2]]]), new (class extends Array {})(2)],
    'hidden and symbol keys': Object.defineProperty({ [Symbol('s')]: 1 }, 'hidden', { value: 1 }),
    'values of another realm': runInNewContext('[{ a: [1] }, new Map([[1, 2]]), new Date(5), Int8Array.of(1)]'),
    'buffers and views': [Buffer.from('abc'), new ArrayBuffer(0), new DataView(Uint8Array.of(1, 2, 3).buffer, 1)],
    'a SharedArrayBuffer': new Int32Array(new SharedArrayBuffer(8)).fill(7),
    errors: [new RangeError('r', { cause: { a: 1 } }), new Error(), Object.assign(new TypeError('t'), { code: 1 })],
    'an error of a subclass': new (class Custom extends SyntaxError {
      name = 'Custom';
    })('c'),
  };
  for (const [name, value] of Object.entries(cases)) {
    it(`agrees with structuredClone on ${name}`, () => assert.deepEqual(copy(value), structuredClone(value)));
  }

  it('keeps an invalid date, the stack of an error and a cause that is the error itself', () => {
    const error = new Error('e');
    Object.defineProperty(error, 'cause', { value: error });
    const [date, copied] = copy([new Date(NaN), error]);
    expect(date.getTime()).to.be.NaN;
    expect(copied.stack).to.equal(error.stack);
    expect(copied.cause).to.equal(copied);
  });

  it('keeps a DOMException', () => {
    const copied = copy(new DOMException('late', 'TimeoutError'));
    expect(copied).to.be.instanceOf(DOMException).and.include({ name: 'TimeoutError', message: 'late' });
  });

  it('keeps the identity of every kind of object', () => {
    const values = [new Date(0), /a/, Object(1n), new Error('e'), new Set(), new ArrayBuffer(1), new Int8Array(1), {}];
    const [first, second] = copy([values, [...values]]);
    first.forEach((value, i) => expect(second[i]).to.equal(value));
  });

  it('keeps a __proto__ key as data', () => {
    const copied = copy(JSON.parse('{"__proto__": {"admin": true}}'));
    expect(Object.getPrototypeOf(copied)).to.equal(Object.prototype);
    expect(Object.entries(copied)).to.deep.equal([['__proto__', { admin: true }]]);
  });

  it('runs each getter once', () => {
    let runs = 0;
    const counted = (target, key) => Object.defineProperty(target, key, { enumerable: true, get: () => ++runs });
    copy([counted({}, 'a'), counted([], 0), counted([], 'name'), counted(new Point(), 'b'), new Date()]);
    expect(runs).to.equal(4);
  });

  it('keeps views of one buffer on one buffer, at their offsets', () => {
    const buffer = new ArrayBuffer(32);
    const [bytes, words] = copy([new Uint8Array(buffer, 9, 7), new Int32Array(buffer, 12, 2)]);
    expect(bytes.buffer).to.equal(words.buffer);
    expect([bytes.byteOffset, words.byteOffset, bytes.buffer.byteLength]).to.deep.equal([9, 12, 32]);
    const [view, whole] = copy([new Int16Array(buffer, 2, 1), buffer]);
    expect(view.buffer).to.equal(whole);
    expect([view.byteOffset, whole.byteLength]).to.deep.equal([2, 32]);
  });

  it('sends only the bytes of a lone view', () => {
    const row = Float64Array.from({ length: 10000 }, (_, i) => i).subarray(5000, 5002);
    expect(toBytes(row).length).to.be.below(64);
    expect(new Float64Array(copy(row).buffer)).to.deep.equal(Float64Array.of(5000, 5001));
  });

  it('keeps a buffer resizable', () => {
    const view = copy(new Uint8Array(new ArrayBuffer(4, { maxByteLength: 8 })));
    view.buffer.resize(8);
    expect(view.length).to.equal(8);
  });

  const detached = new Uint8Array(8);
  structuredClone(detached.buffer, { transfer: [detached.buffer] });
  const refused = [
    [{ a: [0, { f() {} }] }, 'a function', '.a[1].f'],
    [{ 'a b': Symbol('s') }, 'a symbol', '["a b"]'],
    [[Object(Symbol('s'))], 'a symbol', '[0]'],
    [new Map([[1, new Proxy({}, {})]]), 'a Proxy', '<value 0>'],
    [new Set([1, new Proxy([], {})]), 'a Proxy', '<member 1>'],
    [new Error('e', { cause: Promise.resolve() }), 'a Promise', '.cause'],
    [Object.assign(new WeakMap(), { a: 1 }), 'a WeakMap', ''],
    [new WeakRef({}), 'a WeakRef', ''],
    [(function* () {})(), 'a Generator', ''],
    [new Blob(['a']), 'a Blob', ''],
    [createSecretKey(Buffer.alloc(8)), 'a KeyObject', ''],
    [detached, 'a detached ArrayBuffer', ''],
  ];
  for (const [value, message, path] of refused) {
    it(`refuses ${message} at value${path}`, () => {
      expect(() => toBytes(value))
        .to.throw(Uncloneable)
        .that.includes({ message, path });
    });
  }

  it('writes version 1 of the format', () => {
    const hex = 'c1544f01 1c0000000000 0a02 070161 0401000000 070162 1502000002 01 000002 0708';
    expect(toBytes({ a: 1, b: Uint8Array.of(7, 8) }).toString('hex')).to.equal(hex.replaceAll(' ', ''));
  });

  it('tells foreign bytes from a newer format', () => {
    expect(() => fromBytes(Buffer.from('{"json": "text"}'))).to.throw(Undecodable, 'does not start like one');
    expect(() => fromBytes(toBytes(1).fill(3, 3, 4))).to.throw(Undecodable, 'format version 3');
  });

  it('refuses every message that is cut short, and survives any damaged byte', () => {
    const property = fc.property(anything, fc.nat(), fc.nat(255), (value, position, byte) => {
      const bytes = toBytes(value);
      assert.throws(() => fromBytes(bytes.subarray(0, position % bytes.length)), Undecodable);
      bytes[position % bytes.length] = byte;
      try {
        fromBytes(bytes);
      } catch (error) {
        assert(error instanceof Undecodable);
      }
    });
    fc.assert(property, { seed: 3, numRuns: 500 });
  });
});
