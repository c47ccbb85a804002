// For the command line, which also reads files that are not tables. Any release may change these.
export { csvRows, delimiterOf, samplesOf, type Sample, type TextRow } from './formats/csv.js';
export { binaryFormatOf, formatOfName, startsLikeJson } from './formats/detect.js';
export { filled, findHeader, guessHeader, overflowOf } from './formats/header.js';
export { jsonValues } from './formats/json-values.js';
export { peek, wholeUnits, type Chunks, type Peeked } from './input/chunks.js';
export { BINARY, checkEncoding, toUtf8 } from './input/encoding.js';
export { textLines } from './input/lines.js';
export { gunzipped, unpack } from './input/unpack.js';
export { flagOf } from './messages.js';
export { checkOptions } from './options.js';
export { IncompleteLoadError } from './upload/server.js';
export { MOSTLY_UNIQUE } from './plan/auto.js';
