/**
 * What Setwise's own packages share.
 *
 * @internal Any of it may change in any release.
 * @module
 */
export { MAX_PARTS, partOf, partOfSpan, prefixOfPart } from './commands/parts.js';
export { guard, unguard } from './csv/formula-guard.js';
export { namesIn, quoteKey, type NameUse } from './expressions/names.js';
export { explainMissingKey, type MissingKeyAdvice } from './expressions/missing-key.js';
export { nearestKey } from './expressions/nearest-key.js';
export { candidatePatterns } from './expressions/nearest-key.js';
export { flatten, isList, type OneOrMany } from './methods/lists.js';
export type { Stats } from './methods/stats.js';
export { readLibraries } from './rdb/payload-reader.js';
export { readRedirect, type Redirect } from './resp/redirect.js';
export { ReplyReader, type Aggregate, type Reply, type Scalar } from './resp/reply-reader.js';
