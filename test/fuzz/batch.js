// One process's share of the fuzzing: batch.js <seed> <calls> <folder> [trace]. It prints its tally as JSON.
import { writeSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as turn } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { inspect, types } from 'node:util';
// The source, not the bundle, because the partner needs the package's inner door to MPI.
import * as api from '../../src/index.ts';
import * as onDemand from '../../src/comm/on-demand/index.ts';
import * as npy from '../../src/file/npy/chunk.ts';
import { loaded } from '../../src/native/chunks.ts';
import { hasDeferred, runDeferred } from '../../src/native/gate.ts';
import { Buffers } from './buffers.js';
import { Partner, Stuck } from './partner.js';
import { seeded } from './random.js';
import { stockOf } from './stock.js';
import { Surface } from './surface.js';
import { Thrown, Values } from './values.js';
import { startWatchdog } from './watchdog.js';

const [seed, total] = process.argv.slice(2, 4).map(Number);
const [folder, tracing] = process.argv.slice(4);
process.chdir(folder);
loaded.set('./on-demand.js', onDemand).set('./npy.js', npy);

const random = seeded(seed);
const universe = api.init();
const partner = new Partner(random);
const buffers = new Buffers(random);
const surface = new Surface(api, random, { meet, discard });
const values = new Values({ api, random, surface, buffers, interfere });
const stock = stockOf(api, random, folder);
const announce = startWatchdog();
const uncoded = {};
// A warning runs its listeners in the middle of the call.
process.removeAllListeners('warning').on('warning', () => depth > 0 && interfere());
// Most calls throw, and a stack trace costs more than the call.
Error.stackTraceLimit = 0;
let made = 0;
let depth = 0;
let focus;

function brief(value) {
  try {
    const options = {
      depth: 1,
      maxArrayLength: 4,
      maxStringLength: 20,
      compact: true,
      customInspect: false,
      showProxy: true,
    };
    return types.isProxy(value) ? 'proxy' : inspect(value, options);
  } catch {
    return 'unprintable';
  }
}

const trace = (text) => writeSync(2, `${'  '.repeat(depth)}${text.replace(/\s+/g, ' ').slice(0, 300)}\n`);
const traceOption = tracing && ((key, value) => trace(`  .${key} = ${brief(value)}`));

function meet(object) {
  // A callback can hand a forgery back as a result.
  try {
    if (object instanceof api.Communicator) partner.meet(object);
  } catch {
    return;
  }
}

function discard(object) {
  if (tracing) trace(`discard ${brief(object)}`);
  try {
    partner.limit(() => (object[Symbol.dispose] ?? object.cancel)?.call(object));
  } catch {
    // It may be in any state.
  }
}

// Dispose puts its work off, to the next call or else the next turn, where a refusal would end the process.
function runDeferredSteps() {
  while (hasDeferred()) {
    try {
      partner.limit(runDeferred);
    } catch {
      // The object was in a state in which it cannot be freed.
    }
  }
}

function keep(result, lasting) {
  if (types.isPromise(result)) return void result.catch(() => {});
  surface.keep(result, lasting);
}

function interfere() {
  if (random.chance(0.4)) buffers.disturb();
  else if (random.chance(0.3)) surface.drop(surface.find(() => true));
  else if (depth < 3) callSomething();
  // A promise's callback runs outside any call, so the next turn could come first.
  if (depth === 0) runDeferredSteps();
}

// Overwrites what a program can reach of one of the package's objects.
function tamper() {
  const object = surface.find((name) => /View|Partition|RecordArray|Message/.test(name)) ?? {};
  const key = random.pick(Object.keys(object)) ?? random.pick(['count', 'array', 'datatype', 'data', 'counts']);
  const { value } = Object.getOwnPropertyDescriptor(object, key) ?? {};
  if (tracing) trace(`tamper with ${key} of ${brief(object)}`);
  if (types.isInt32Array(value)) value[0] = 2 ** 30;
  else Reflect.defineProperty(object, key, { value: values.hostile() });
}

// Whatever could name a file names one in the folder.
function pathArgument() {
  const path = join(folder, random.pick(['a', 'a', 'b', 'é %s', 'ufs:c', 'missing/d', 'x'.repeat(300), 'e\0f', '.']));
  return random.pick([path, path, path, path, pathToFileURL(path), Buffer.from(path), undefined, 7, {}]);
}

function argumentsFor(call, recipe, spite) {
  buffers.vary(call.title.startsWith('Window.') ? Int32Array : undefined);
  return call.parameters.map((name) =>
    /path/i.test(name) ? pathArgument() : values.make(name, recipe, spite, traceOption),
  );
}

// Some calls work only after others on the same object, so the fuzzer lingers on one. It also favours calls that it
// has not yet got past their checks.
function chooseCall() {
  const lingers = focus !== undefined && random.chance(0.8);
  const calls = lingers ? surface.callsOn(focus) : surface.calls;
  const drawn = [random.pick(calls), random.pick(calls), random.pick(calls)];
  const call = drawn.find(({ recipes, made }) => recipes.length === 0 && made < 150) ?? drawn[0];
  if (call === undefined) return ((focus = undefined), chooseCall());
  if (random.chance(0.02)) return [call, undefined];
  const receiver = lingers ? focus : surface.receiverFor(call);
  const lacking = receiver === undefined && call.owner !== undefined;
  if (lacking && random.chance(0.9)) return chooseCall();
  focus = surface.callsOn(receiver).length > 8 && random.chance(lingers ? 1 : 0.3) ? receiver : undefined;
  return [call, receiver];
}

function callSomething() {
  const [call, receiver] = chooseCall();
  // A recipe that has worked gets past the checks, and one hostile value among good ones gets furthest.
  const recipe = { __proto__: null, ...(random.chance(0.75) && random.pick(call.recipes)) };
  if (random.chance(0.3)) delete recipe[random.pick(Object.keys(recipe))];
  const spite = random.pick(call.recipes.length === 0 ? [0, 0, 0, 0.15] : [0, 0.15, 0.3]);
  const self = receiver ?? values.hostile();
  const args = argumentsFor(call, recipe, spite);
  if (tracing) trace(`${call.title}(${args.map(brief).join(', ')}) on ${brief(self)}`);
  announce(call.title);
  made++;
  call.made++;
  depth++;
  try {
    const invoke = () => call.invoke(self, args);
    const cannotBlock = /\.(isend|irecv|barrier|bcast|allreduce)$/.test(call.title) || args[1] === api.PROC_NULL;
    const result = partner.limit(cannotBlock && spite === 0 ? () => partner.standAside(invoke) : invoke);
    call.returned++;
    if (spite === 0) call.recipes[random.below(Math.min(call.recipes.length + 1, 8))] = recipe;
    if (!args.includes(result) && result !== self) keep(result);
  } catch (error) {
    if (tracing) trace(`threw ${error?.code ?? error?.constructor?.name}: ${error?.message}`);
    if (error?.code === 'MODULE_NOT_FOUND') process.exit(trace(`the fuzzer lacks a bundle: ${error.message}`) && 1);
    if (/FREED|EBADF/.test(error?.code) && random.chance(0.7)) {
      surface.drop(receiver);
      focus = undefined;
    }
    const own = error instanceof Thrown || error instanceof Stuck;
    const wrongReceiver = receiver === undefined && call.owner !== undefined;
    if (!own && !wrongReceiver && error?.code === undefined) uncoded[call.title] ??= String(error).slice(0, 160);
  } finally {
    depth--;
  }
  buffers.check(4);
}

function restock() {
  const make = random.pick(stock);
  if (tracing) trace(`restock ${make}`);
  try {
    const result = partner.limit(make);
    keep(result);
    focus = [result].flat().at(-1);
  } catch {
    // What the fuzzer left pending can get in the way.
  }
}

surface.addLiteral(universe, 'universe');
for (const root of [universe.world, universe.self]) keep(root, true);
while (made < total) {
  for (let i = 0; i < 250 && made < total; i++) {
    callSomething();
    if (random.chance(0.02)) buffers.disturb();
    if (random.chance(0.005)) tamper();
    if (random.chance(0.02)) restock();
  }
  runDeferredSteps();
  await turn();
  buffers.check();
}

// MPI must still work.
runDeferredSteps();
const sum = universe.world.split(0).allreduce(Int32Array.of(1, 2), 'sum');
if (sum.join() !== '1,2') throw new Error(`after the fuzzing, allreduce gave ${sum}`);
const calls = Object.fromEntries(surface.calls.map((call) => [call.title, [call.made, call.returned]]));
console.log(JSON.stringify({ made, calls, uncoded }));
announce('the exit');
process.exit(0);
