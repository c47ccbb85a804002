import { decoderFor } from '#decoders';
import { excerpt, TableError } from '../messages.js';
import { peek, startsWithHex, type Chunks, type Peeked } from './chunks.js';
import { utf8Of } from './lines.js';

const CR = 13;
const LF = 10;
const BYTE_ORDER_MARKS: [hex: string, encoding: string][] = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];

/** The `--encoding` under which no byte is interpreted: not a byte-order mark, nor a lone CR. */
export const BINARY = 'binary';

export interface Decoder {
  write(bytes: Uint8Array): string;
  end(): string | undefined;
}

function knownDecoder(name: string): Decoder {
  const decoder = decoderFor(name);
  if (decoder) return decoder;
  throw new TableError(`unknown encoding ${excerpt(name)}: try windows-1252, utf-16le or shift_jis`, 'encoding');
}

export function checkEncoding(name: string): void {
  if (name.toLowerCase() !== BINARY) knownDecoder(name);
}

/**
 * Brings text to UTF-8 with no byte-order mark, and with LF or CRLF between its lines. A byte-order mark overrides
 * `declared`. Input of no known encoding keeps its bytes.
 */
export async function toUtf8(input: Peeked, declared?: string): Promise<Peeked> {
  if (declared?.toLowerCase() === BINARY) return input;
  const [mark = '', marked] = BYTE_ORDER_MARKS.find(([hex]) => startsWithHex(input.head, hex)) ?? [];
  const encoding = marked ?? declared?.toLowerCase() ?? unmarkedUtf16(input.head) ?? 'utf-8';
  const unmarked = skip(input.chunks, mark.length / 2);
  const text = await peek(/^utf-?8$/.test(encoding) ? unmarked : transcode(unmarked, encoding));
  return endsLinesWithCr(text.head) ? peek(crToLf(text.chunks)) : text;
}

/** Text in UTF-16 has its line feeds as whole code units, mostly zeros in one half of them, and no control codes. */
function unmarkedUtf16(head: Uint8Array): string | undefined {
  return ['utf-16le', 'utf-16be'].find((encoding) => {
    const text = knownDecoder(encoding).write(head);
    const asciiCount = text.replace(/[^ -~\t\r\n]/g, '').length;
    return text.length > 2 && asciiCount > text.length / 2 && !/[^\P{Cc}\t\r\n]/u.test(text);
  });
}

function endsLinesWithCr(head: Uint8Array): boolean {
  if (head.includes(LF) || !head.includes(CR)) return false;
  const lines = utf8Of(head.subarray(0, head.lastIndexOf(CR)));
  return lines !== undefined && !/[^\P{Cc}\t\r]/u.test(lines);
}

/** The first chunk of peeked input holds the whole head. */
async function* skip(chunks: Chunks, lengthBytes: number): Chunks {
  for await (const chunk of chunks) {
    yield chunk.subarray(lengthBytes);
    lengthBytes = 0;
  }
}

async function* transcode(chunks: Chunks, encoding: string): Chunks {
  const decoder = knownDecoder(encoding);
  const encoder = new TextEncoder();
  // A decoder stands U+FFFD in for what it cannot read, save in UTF-16, where Node's lets lone surrogates through.
  const unreadable = /^(utf-?16|ucs-?2)/.test(encoding) ? /\p{Cs}/u : /\ufffd/;
  let held = '';
  function* encode(text: string): Generator<Uint8Array> {
    const fault = text.search(unreadable);
    yield encoder.encode(fault < 0 ? text : text.slice(0, fault));
    if (fault < 0) return;
    throw new TableError(`the file is not all ${encoding}: name its encoding with --encoding`, 'encoding');
  }
  for await (const chunk of chunks) {
    const text = held + decoder.write(chunk);
    held = /[\ud800-\udbff]/.test(text.at(-1) ?? '') ? text.slice(-1) : '';
    yield* encode(text.slice(0, text.length - held.length));
  }
  yield* encode(held + (decoder.end() ?? ''));
}

async function* crToLf(chunks: Chunks): Chunks {
  for await (const chunk of chunks) yield chunk.map((byte) => (byte === CR ? LF : byte));
}
