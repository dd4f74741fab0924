export const noop = (input) => input;
