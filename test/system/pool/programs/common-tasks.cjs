module.exports = Object.fromEntries([['double', (x) => 2 * x]]);
