// What importing tsmpi and calling init() add to Node's own start and to MPI's. The time and memory of loading the MPI
// library and of MPI_Init_thread are taken out, by wrapping those two steps.
const own = { time: 0, memory: 0 };

function count(sign) {
  own.time += sign * performance.now();
  own.memory += sign * process.memoryUsage.rss();
}

function uncounted(step) {
  return (...args) => {
    count(1);
    const result = step(...args);
    count(-1);
    return result;
  };
}

const { dlopen } = process;
process.dlopen = uncounted((module, ...rest) => {
  dlopen(module, ...rest);
  module.exports.init &&= uncounted(module.exports.init);
});

// The first reading of the clock loads part of Node.
performance.now();
count(-1);
(await import('tsmpi')).init();
count(1);

const { print, wanted } = await import('./measure.js');
if (wanted('start-up: time')) print('start-up: time', own.time * 1e6);
if (wanted('start-up: memory')) print('start-up: memory', own.memory / 1e6, 'MB');
