export { compareSpans, copyBytes, copyOf, latin1Of, spanOf, spanOfLatin1, textOf, viewOf } from './bytes/span.js';
export type { Span } from './bytes/span.js';
export type { ReplySink, ReplySource } from './commands/reply-sink.js';
export { Request } from './commands/request.js';
