/**
 * What Setwise's own command-line tool and console share.
 *
 * @internal Any of it may change in any release.
 * @module
 */
export { guard, unguard } from './csv/formula-guard.js';
export { namesIn, quoteKey, type NameUse } from './expressions/names.js';
export { explainMissingKey, type MissingKeyAdvice } from './expressions/missing-key.js';
export { candidatePatterns } from './expressions/nearest-key.js';
