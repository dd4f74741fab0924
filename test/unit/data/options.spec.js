import { inspect } from 'node:util';
import { expect } from 'chai';
import { checkedOptions, optionFamily } from '../../../src/data/options.ts';
import { printAs } from '../../../src/data/printing.ts';

const declare = optionFamily({
  shared: ['info'],
  result: ['source', 'count'],
  advice: { 'status req': 'see the result' },
});
const SEND = declare({ tag: [], sendTag: [], periodic: ['wrap'] });
const GATHER = declare({ into: ['recvbuf'] });

let calls = 0;

/** The warnings that have been given by the time that each check returns, without their call and their place. */
function warningsOf(names, ...given) {
  const call = `call${calls++}`;
  const listeners = process.listeners('warning');
  const seen = [];
  process.removeAllListeners('warning').on('warning', ({ message }) => seen.push(message));
  try {
    for (const options of given) expect(checkedOptions(call, options, names)).to.equal(options);
  } finally {
    process.removeAllListeners('warning');
    for (const listener of listeners) process.on('warning', listener);
  }
  return seen.map((message) => message.replace(`${call}: `, '').replace(/ \(at .*\)$/, ''));
}

class Grid {
  #tag = 3;

  get tag() {
    return this.#tag;
  }

  static {
    printAs(this.prototype, 'Grid', (grid) => ({ tag: grid.#tag, inner: { deep: {} } }));
  }
}

describe('options', () => {
  it('refuses what is not an options object, and shows the form', () => {
    const buffers = [new Float64Array(2), [1], new ArrayBuffer(1), new SharedArrayBuffer(1), Buffer.of(1)];
    const others = [null, 7, 'a', true, 1n, () => {}, new Map(), new Date(), Promise.resolve(), new Grid()];
    for (const value of [...buffers, ...others, new AbortController().signal]) {
      expect(() => checkedOptions('gather', value, GATHER)).to.throw(TypeError, 'an object of the form { into }');
    }
    expect(() => checkedOptions('send', 7, SEND)).to.throw(TypeError, 'but got 7; did you mean { tag }?');
  });

  it("takes the program's own kinds of object, and any object that has one of the options", () => {
    const given = [{}, Object.create(null), new (class Settings {})(), Object.create({ tag: 1 }), new Grid()];
    expect(warningsOf(SEND, ...given)).to.eql([]);
  });

  it('warns at once, and once for each call and key, with the name that was meant', () => {
    const given = { tga: 1, send_tag: 2, WRAP: 3, periodc: 4, req: 5, colour: 6 };
    expect(warningsOf(SEND, given, { ...given }, Object.create({ Tag: 1 }))).to.eql([
      "the option 'tga' is ignored; did you mean 'tag'?",
      "the option 'send_tag' is ignored; did you mean 'sendTag'?",
      "the option 'WRAP' is ignored; did you mean 'periodic'?",
      "the option 'periodc' is ignored; did you mean 'periodic'?",
      "the option 'req' is ignored; see the result",
      "the option 'colour' is ignored; this call has { tag, sendTag, periodic }",
      "the option 'Tag' is ignored; did you mean 'tag'?",
    ]);
  });

  it('is quiet about the keys of related calls, and about those of a result only in a result', () => {
    expect(warningsOf(SEND, { into: 1, scope: 2, info: 3 }, { source: 0, tag: 1, count: 2 })).to.eql([]);
    expect(warningsOf(SEND, { count: 2 })).to.have.length(1);
  });

  it('does not flood the log when given an object of data', () => {
    const data = Object.fromEntries(Array.from({ length: 1000 }, (_, i) => [`key${i}`, i]));
    expect(warningsOf(GATHER, data)).to.have.length(32);
  });
});

describe('printing', () => {
  it('shows private state to the depth asked for, and survives an object that has none', () => {
    expect(inspect(new Grid())).to.equal('Grid { tag: 3, inner: { deep: {} } }');
    expect(inspect([new Grid()], { depth: 1 })).to.equal('[ Grid { tag: 3, inner: [Object] } ]');
    expect(inspect([new Grid()], { depth: 0 })).to.equal('[ [Grid] ]');
    expect(inspect(Object.create(Grid.prototype))).to.equal('Grid {}');
  });
});
