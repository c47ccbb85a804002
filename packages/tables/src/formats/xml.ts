import { SaxesParser } from 'saxes';
import type { Chunks } from '../input/chunks.js';
import { TableError } from '../messages.js';

/** The parser holds a text or a tag whole. Excel's longest cell has 32,767 characters. */
const MAX_TOKEN_BYTES = 16 * 1024 * 1024;

/** Names come without their namespace's prefix. */
export interface XmlVisitor {
  open(name: string, attributes: Record<string, string>): void;
  /** `text` is what stood between the tag before and this one. */
  close?(name: string, text: string): void;
}

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

/** Shows the visitor a document, and pauses after each chunk of it. */
export async function* visitXml(chunks: Chunks, visitor: XmlVisitor): AsyncGenerator<void> {
  const parser = new SaxesParser({ position: false, xmlns: false } as const);
  const decoder = new TextDecoder();
  let text = '';
  let bytesSinceTag = 0;
  parser.on('error', (error) => {
    throw new TableError(`the workbook is damaged: ${error.message}`);
  });
  parser.on('text', (piece) => (text += piece));
  parser.on('cdata', (piece) => (text += piece));
  parser.on('opentag', ({ name, attributes }) => {
    text = '';
    bytesSinceTag = 0;
    visitor.open(localName(name), attributes);
  });
  parser.on('closetag', ({ name }) => visitor.close?.(localName(name), text));
  for await (const chunk of chunks) {
    if (bytesSinceTag > MAX_TOKEN_BYTES) throw new TableError(`a cell is over ${MAX_TOKEN_BYTES >> 20} MiB long`);
    bytesSinceTag += chunk.length;
    parser.write(decoder.decode(chunk, { stream: true }));
    yield;
  }
  parser.close();
}

export async function readXml(chunks: Chunks, visitor: XmlVisitor): Promise<void> {
  const steps = visitXml(chunks, visitor);
  while (!(await steps.next()).done);
}
