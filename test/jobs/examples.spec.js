import { itRunsExamples, SHORT_EXAMPLES } from './examples.js';

describe('the examples, on 3 ranks', () => itRunsExamples(SHORT_EXAMPLES, 3));
