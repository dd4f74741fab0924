// Finds the public API by reflection: the package's exports, and the members of whatever calls give back.
import { types } from 'node:util';

// These end the process, start programs or reach other processes.
const LEFT_OUT = /^(Port|abort|finalize|spawn\w*|connect|accept|join|publish|unpublish|lookup)$/;
const OUTWARD_PARAMETER = /^(commands?|port|service)/;
const NOT_MEMBERS = new Set(['constructor', 'prototype', 'arguments', 'caller']);
const KEPT_PER_CLASS = 10;

const isBuiltIn = ({ constructor }) => typeof constructor !== 'function' || /\[native code\]/.test(String(constructor));
const isClass = (value) => /^class\b/.test(String(value));

function parametersOf(fn) {
  const pattern = isClass(fn) ? /\bconstructor\(([^)]*)\)/ : /^(\w+)\s*=>|\(([^)]*)\)/;
  const list = pattern.exec(String(fn))?.slice(1).find(Boolean) ?? '';
  return list.split(',').flatMap((parameter) => /\w+/.exec(parameter) ?? []);
}

/** The calls that are known, and the objects to make them on. */
export class Surface {
  /** Each has `title`, `parameters`, `invoke(self, args)`, and `owner`: the receiver, or its prototype. */
  calls = [];
  /** The objects that calls have given, by class name. */
  objects = new Map();
  #seen = new WeakSet();
  #lasting = new WeakSet();
  #random;
  #hooks;
  #callsByPrototype = new WeakMap();

  /** `hooks.meet` gets each object that is kept, and `hooks.discard` each that is dropped. */
  constructor(api, random, hooks) {
    this.#random = random;
    this.#hooks = hooks;
    for (const [name, value] of Object.entries(api)) {
      if (typeof value !== 'function' || LEFT_OUT.test(name)) continue;
      const invoke = isClass(value) ? (_, args) => new value(...args) : (_, args) => value(...args);
      this.#add(name, isClass(value) ? `new ${name}` : name, undefined, value, invoke);
      if (isClass(value)) this.#learn(value, name);
      // A class that one rank cannot make is still called, on the wrong receivers.
      if (isClass(value)) this.#learnChain(value.prototype);
      for (const constant of Object.values(value)) this.keep(constant, true);
    }
  }

  #add(name, title, owner, fn, invoke) {
    // Each record type has a class of its own, with the same code.
    if (this.calls.some((call) => call.title === title)) return;
    const parameters = parametersOf(fn);
    if (LEFT_OUT.test(name) || parameters.some((parameter) => OUTWARD_PARAMETER.test(parameter))) return;
    this.calls.push({ title, owner, parameters, invoke, recipes: [], made: 0, returned: 0 });
  }

  #learn(owner, label) {
    this.#seen.add(owner);
    for (const key of Reflect.ownKeys(owner)) {
      const name = typeof key === 'symbol' ? `[${key.description}]` : key;
      // Other symbols are the package's own, and disposing of the universe finalizes.
      const hidden = typeof key === 'symbol' && (!/^(Symbol|nodejs)\./.test(key.description) || 'finalize' in owner);
      if (hidden || NOT_MEMBERS.has(key)) continue;
      const { value, get, set } = Object.getOwnPropertyDescriptor(owner, key);
      const members = { '': value, 'get ': get, 'set ': set };
      for (const [prefix, fn] of Object.entries(members)) {
        if (typeof fn !== 'function') continue;
        this.#add(name, `${prefix}${label}.${name}`, owner, fn, (self, args) => Reflect.apply(fn, self, args));
      }
    }
  }

  #learnChain(prototype) {
    for (; prototype && !isBuiltIn(prototype); prototype = Object.getPrototypeOf(prototype)) {
      if (!this.#seen.has(prototype)) this.#learn(prototype, prototype.constructor.name);
    }
  }

  /** Adds an object whose own properties are its methods. */
  addLiteral(object, label) {
    this.#learn(object, label);
  }

  /** Keeps the package's objects that are in a result. A `lasting` one is never put out to make room. */
  keep(value, lasting = false, depth = 0) {
    if (typeof value !== 'object' || value === null || types.isProxy(value) || value instanceof Error) return;
    if (ArrayBuffer.isView(value)) return;
    const prototype = Object.getPrototypeOf(value);
    if (prototype === null || isBuiltIn(prototype)) {
      const inner = Array.isArray(value) ? value.slice(0, 4) : Object.values(Object.getOwnPropertyDescriptors(value));
      for (const item of depth < 2 ? inner : []) this.keep(Array.isArray(value) ? item : item.value, false, depth + 1);
      return;
    }
    if (this.#seen.has(value)) return;
    this.#seen.add(value);
    this.#learnChain(prototype);
    const { name } = prototype.constructor;
    if (!this.objects.has(name)) this.objects.set(name, []);
    const kept = this.objects.get(name);
    if (lasting) this.#lasting.add(value);
    const passing = kept.filter((object) => !this.#lasting.has(object));
    if (passing.length >= KEPT_PER_CLASS) this.drop(this.#random.pick(passing));
    kept.push(value);
    this.#hooks.meet(value);
  }

  /** Takes an object out of use. */
  drop(object) {
    const kept = [...this.objects.values()].find((list) => list.includes(object));
    if (!kept || this.#lasting.has(object)) return;
    kept.splice(kept.indexOf(object), 1);
    this.#hooks.discard(object);
  }

  /** One of the kept objects whose class passes `test(name, example)`. The newest is the likeliest to be usable. */
  find(test) {
    const lists = [...this.objects].filter(([name, kept]) => kept.length > 0 && test(name, kept[0]));
    const kept = this.#random.pick(lists)?.[1];
    return kept && (this.#random.chance(0.4) ? kept.at(-1) : this.#random.pick(kept));
  }

  callsOn(object) {
    const prototype = Object.getPrototypeOf(object ?? {});
    if (!this.#callsByPrototype.has(prototype)) {
      const calls = this.calls.filter(({ owner }) => owner && Object.prototype.isPrototypeOf.call(owner, object));
      this.#callsByPrototype.set(prototype, calls);
    }
    return this.#callsByPrototype.get(prototype);
  }

  receiverFor({ owner }) {
    if (owner === undefined || typeof owner === 'function' || !Object.hasOwn(owner, 'constructor')) return owner;
    return this.find((_, example) => Object.prototype.isPrototypeOf.call(owner, example));
  }
}
