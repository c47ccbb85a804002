import { spanOfLatin1, type ReplySink, type Span } from '@setwise/protocol';

/** A bulk string, or null for a value that is missing. */
export function writeSpan(reply: ReplySink, value: Span | undefined): void {
  if (value) reply.bulk(value.bytes, value.start, value.end);
  else reply.nil();
}

/** Strings hold one character per byte; an object is a map. */
export type Tree = string | number | null | readonly Tree[] | ReadonlySet<string> | { readonly [field: string]: Tree };

/** For the nested replies of commands that are not in a hurry. The strings in a `Set` are written as status lines. */
export function writeTree(reply: ReplySink, tree: Tree): void {
  if (tree === null) return reply.nil();
  if (typeof tree === 'number') return reply.integer(tree);
  if (typeof tree === 'string') return writeSpan(reply, spanOfLatin1(tree));
  if (tree instanceof Set) {
    reply.set(tree.size);
    for (const line of tree) reply.status(line);
  } else if (Array.isArray(tree)) {
    reply.array(tree.length);
    for (const item of tree) writeTree(reply, item);
  } else {
    const fields = Object.entries(tree);
    reply.map(fields.length);
    for (const item of fields.flat()) writeTree(reply, item);
  }
}

/** A decimal number: a double in RESP3, and a bulk string in every other format. */
export function writeDouble(reply: ReplySink, text: string): void {
  if (reply.protocol === 3 && reply.double) return reply.double(text);
  if (reply.protocol === 2 || !reply.raw) return reply.text(text);
  const { bytes, start, end } = spanOfLatin1(`,${text}\r\n`);
  reply.raw(bytes, start, end);
}
