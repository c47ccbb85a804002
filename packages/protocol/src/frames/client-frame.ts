import { spanOf } from '../bytes/span.js';
import { Request } from '../commands/request.js';
import { CR, LF } from '../resp/ascii.js';
import { splitInline } from '../resp/inline.js';
import { ProtocolError } from '../resp/protocol-error.js';
import { bytesOfBase64 } from './base64.js';

/** Null answers a JSON frame whose id is missing or unreadable. A command line has none at all. */
export type FrameId = number | string | null | undefined;

export type ClientFrame =
  { readonly id: FrameId; readonly request: Request } | { readonly id: FrameId; readonly error: ProtocolError };

/** The protocol itself needs three levels. */
const MAX_DEPTH = 8;
const MAX_ID_LENGTH = 128;
const [QUOTE, BACKSLASH, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = spanOf('"\\[]{}').bytes;
const LONE_SURROGATE = /\p{Surrogate}/u;
const encoder = new TextEncoder();
const strictDecoder = new TextDecoder('utf-8', { fatal: true });

/** Reads one WebSocket message: `{"id":1,"cmd":[...]}` or a command line. Bad input is a result, never an exception. */
export function parseClientFrame(bytes: Uint8Array, maxArguments: number): ClientFrame {
  const isJson = bytes.find((byte) => byte > 0x20) === OPEN_OBJECT;
  let id: FrameId = isJson ? null : undefined;
  try {
    if (!isJson) return { id, request: checkCount(splitLine(bytes), maxArguments) };
    const frame = parseJson(bytes) as { id?: unknown; cmd?: unknown };
    id = idOf(frame.id);
    return { id, request: requestOfJson(frame.cmd, maxArguments) };
  } catch (error) {
    if (error instanceof ProtocolError) return { id, error };
    throw error;
  }
}

/** A second line is refused, or its words would become arguments of the first. */
function splitLine(bytes: Uint8Array): Request {
  const isText = (byte: number): boolean => byte > 0x20;
  const text = bytes.subarray(bytes.findIndex(isText), bytes.findLastIndex(isText));
  if (text.includes(LF) || text.includes(CR)) {
    throw new ProtocolError('a message holds one command line; inside quotes, write a line break as \\n');
  }
  return splitInline(spanOf(bytes));
}

/** @throws ProtocolError */
export function parseJson(bytes: Uint8Array): unknown {
  for (let at = 0, depth = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      for (at++; at < bytes.length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
    } else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) depth--;
    else if ((byte === OPEN_ARRAY || byte === OPEN_OBJECT) && ++depth > MAX_DEPTH) {
      throw new ProtocolError(`JSON is nested more than ${MAX_DEPTH} deep`);
    }
  }
  try {
    return JSON.parse(strictDecoder.decode(bytes));
  } catch {
    throw new ProtocolError('not valid JSON in UTF-8');
  }
}

/**
 * A command from its JSON array. The request has bytes of its own.
 * @throws ProtocolError
 */
export function requestOfJson(command: unknown, maxArguments: number): Request {
  if (!Array.isArray(command)) throw new ProtocolError('a command must be an array of its name and arguments');
  const args = command.map(argumentOf);
  const request = new Request();
  const bytes = (request.bytes = new Uint8Array(args.reduce((sum, arg) => sum + maxLengthOf(arg), 0)));
  let at = 0;
  for (const arg of args) {
    const start = at;
    if (typeof arg === 'string') at = writeText(arg, bytes, at);
    else {
      bytes.set(arg, at);
      at += arg.length;
    }
    request.push(start, at);
  }
  return checkCount(request, maxArguments);
}

function checkCount(request: Request, maxArguments: number): Request {
  if (request.count === 0) throw new ProtocolError('the command is empty');
  if (request.count > maxArguments) throw new ProtocolError(`a command may have ${maxArguments} arguments at most`);
  return request;
}

function idOf(id: unknown = null): FrameId {
  if (id === null || Number.isSafeInteger(id) || (typeof id === 'string' && id.length <= MAX_ID_LENGTH)) {
    return id as FrameId;
  }
  throw new ProtocolError(`id must be an integer below 2^53, or a string of up to ${MAX_ID_LENGTH} characters`);
}

function argumentOf(value: unknown, index: number): string | Uint8Array {
  const refuse = (problem: string): ProtocolError => new ProtocolError(`argument ${index} ${problem}`);
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    throw refuse('is too large to be exact as a JSON number: send it as a string');
  }
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  if (typeof value === 'string') {
    // Encoding would replace it, and so make different members equal.
    if (LONE_SURROGATE.test(value)) throw refuse('holds half of a surrogate pair, which has no UTF-8');
    return value;
  }
  const base64 = (value as { base64?: unknown } | null)?.base64;
  if (typeof base64 !== 'string') throw refuse('must be a string, a number, a boolean or {"base64":"..."}');
  try {
    return bytesOfBase64(base64);
  } catch {
    throw refuse('is not valid base64');
  }
}

/** A UTF-16 code unit takes three bytes of UTF-8 at most. */
const maxLengthOf = (arg: string | Uint8Array): number => (typeof arg === 'string' ? 3 * arg.length : arg.length);

/** Returns the offset after the text. ASCII is copied here, since a call to the encoder costs more than a short word. */
function writeText(text: string, bytes: Uint8Array, at: number): number {
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code >= 0x80) return at + encoder.encodeInto(text, bytes.subarray(at)).written;
    bytes[at + i] = code;
  }
  return at + text.length;
}
