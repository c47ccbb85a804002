export type { Input } from './embed/codec.js';
export type { WatchChange } from './embed/connection.js';
export { ExpressionError, SetwiseError, WrongTypeError } from './embed/errors.js';
export type { Page } from './embed/key-methods.js';
export type { Facet, Query, Stats, Watch } from './embed/query-methods.js';
export type { Scored } from './embed/score-methods.js';
export { Setwise } from './embed/setwise.js';
export type { SetwiseOptions } from './embed/setwise.js';
export type { Reply } from './embed/value-sink.js';
