import { itRunsEveryExample } from './examples.js';

describe('the examples, on 3 ranks', () => itRunsEveryExample(3));
