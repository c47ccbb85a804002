import type { Reply } from './reply.js';

const CR = 13;
const LF = 10;

interface Aggregate {
  type: string;
  size: number;
  items: Reply[];
}

/** Reads RESP2 and RESP3 replies in linear time, and throws on any malformed byte. It shares no code with the server. */
export class ReplyDecoder {
  private chunks: Buffer[] = [];
  private missingBytes = 0;
  private readonly open: Aggregate[] = [];

  constructor(
    private readonly exact: boolean,
    private readonly onReply: (reply: Reply) => void,
  ) {}

  feed(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.missingBytes -= chunk.length;
    if (this.missingBytes > 0) return;
    const bytes = this.chunks.length === 1 ? chunk : Buffer.concat(this.chunks);
    let at = 0;
    for (let next; (next = this.read(bytes, at)) !== undefined;) at = next;
    this.chunks = at < bytes.length ? [bytes.subarray(at)] : [];
  }

  /** Reads one value or header, and returns where it ends, unless it is incomplete. */
  private read(bytes: Buffer, start: number): number | undefined {
    let end = start;
    while (end < bytes.length && bytes[end] !== CR) end++;
    if (end + 2 > bytes.length) return undefined;
    const type = String.fromCharCode(bytes[start]);
    const line = bytes.toString('latin1', start + 1, end);
    if (bytes[end + 1] !== LF) throw malformed(type + line);
    const next = end + 2;
    if (type !== '$' && type !== '=') {
      this.readLine(type, line);
      return next;
    }
    if (line === '-1') {
      this.add(null);
      return next;
    }
    const stop = next + Number(integer(line));
    this.missingBytes = stop + 2 - bytes.length;
    if (this.missingBytes > 0) return undefined;
    if (bytes[stop] !== CR || bytes[stop + 1] !== LF) throw malformed(type + line);
    const text = bytes.toString('latin1', next, stop);
    this.add(type === '$' ? text : this.exact ? { verbatim: text } : text.slice('txt:'.length));
    return stop + 2;
  }

  private readLine(type: string, line: string): void {
    const { exact } = this;
    if (type === ':') return this.add(integer(line));
    if (type === '+') return this.add(exact ? { status: line } : line);
    if (type === '-') return this.add({ error: line });
    if (type === ',') return this.add(exact ? { double: line } : Number(line.replace('inf', 'Infinity')));
    if (type === '#') return this.add(line === 't');
    if (type === '_') return this.add(exact ? { nil: 'resp3' } : null);
    if (type === '*' && line === '-1') return this.add(exact ? { nil: 'array' } : null);
    if (!'*~%>'.includes(type)) throw malformed(type + line);
    const aggregate = { type, size: Number(integer(line)) * (type === '%' ? 2 : 1), items: [] };
    if (aggregate.size === 0) this.add(this.finish(aggregate));
    else this.open.push(aggregate);
  }

  private add(reply: Reply): void {
    const parent = this.open.at(-1);
    if (!parent) this.onReply(reply);
    else if (parent.items.push(reply) === parent.size) this.add(this.finish(this.open.pop()!));
  }

  private finish({ type, items }: Aggregate): Reply {
    if (type === '>') return { push: items };
    if (type === '*' || !this.exact) return items;
    return type === '~' ? { set: items } : { map: items };
  }
}

function integer(text: string): number | bigint {
  const value = Number(text);
  if (Number.isSafeInteger(value) && String(value) === text) return value;
  if (!/^-?[1-9]\d*$/.test(text)) throw malformed(text);
  return BigInt(text);
}

function malformed(text: string): Error {
  return new Error(`The reply is not RESP: ${JSON.stringify(text.slice(0, 80))}`);
}
