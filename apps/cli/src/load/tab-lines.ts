import { viewOf, type Span } from '@setwise/protocol';
import type { Chunks } from '@setwise/tables/internal';
import { isUtf8 } from 'node:buffer';
import { LineError } from '../failure.js';
import { wholeUnits } from '../input/lines.js';
import { excerpt } from '../terminal/escape.js';
import { tell } from '../terminal/output.js';
import type { Upload } from './upload.js';

const TAB = 9;
const LF = 10;
const CR = 13;
const QUOTE = 34;

/**
 * Loads lines of a key and its members, separated by tabs. Every other byte is data. No line is held whole, so one may
 * be of any length. `doubtEncoding` asks for a note if the bytes are not UTF-8.
 */
export async function loadTabLines(chunks: Chunks, upload: Upload, doubtEncoding: boolean): Promise<void> {
  let line = 1;
  let key: Span | undefined;
  let members: Span[] = [];
  let doubtQuotes = true;

  function sendMembers(): void {
    if (key && members.length > 0) {
      if (key.start === key.end) throw new LineError(line, 'it starts with a tab, so it has no key');
      upload.add({ key, members }, line);
    }
    members = [];
  }

  function doubt(cell: Span): void {
    if (doubtEncoding && !isUtf8(viewOf(cell))) {
      doubtEncoding = false;
      tell(`line ${line}: ${excerpt(viewOf(cell))} is not UTF-8 and keeps its bytes; for text, see --encoding`);
    }
    if (doubtQuotes && cell.bytes[cell.start] === QUOTE && cell.bytes[cell.end - 1] === QUOTE) {
      doubtQuotes = false;
      tell(`line ${line}: ${excerpt(viewOf(cell))} keeps its quotes; if they only wrap it, use --format csv`);
    }
  }

  const lastSeparator = (chunk: Buffer): number => Math.max(chunk.lastIndexOf(TAB), chunk.lastIndexOf(LF));
  for await (const bytes of wholeUnits(chunks, lastSeparator)) {
    const doubtful = doubtEncoding && !isUtf8(bytes);
    for (let start = 0, at = 0; start < bytes.length; start = ++at) {
      while (at < bytes.length && bytes[at] !== TAB && bytes[at] !== LF) at++;
      const endsLine = at === bytes.length || bytes[at] === LF;
      const cell = { bytes, start, end: endsLine && at > start && bytes[at - 1] === CR ? at - 1 : at };
      if (doubtful || bytes[start] === QUOTE) doubt(cell);
      if (key) {
        if (cell.end > start) members.push(cell);
      } else if (!endsLine) {
        key = cell;
      } else if (bytes.toString('latin1', start, at).trim()) {
        throw new LineError(line, noTab(viewOf(cell)));
      }
      if (endsLine) {
        sendMembers();
        key = undefined;
        line++;
      }
    }
    sendMembers();
    await upload.catchUp();
  }
}

const noTab = (text: Uint8Array): string =>
  `${excerpt(text)} has no tab between a key and its members: for a list use --key, for a table --auto or --member-column`;
