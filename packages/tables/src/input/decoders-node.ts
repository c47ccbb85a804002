import iconv from 'iconv-lite';
import type { Decoder } from './encoding.js';

/** Node's own TextDecoder knows fewer encodings, and some of its versions misread Windows-1252. */
export function decoderFor(encoding: string): Decoder | undefined {
  if (!iconv.encodingExists(encoding)) return undefined;
  return iconv.getDecoder(encoding, { stripBOM: false });
}
