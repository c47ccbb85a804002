import type { Decoder } from './encoding.js';

export function decoderFor(encoding: string): Decoder | undefined {
  try {
    const decoder = new TextDecoder(encoding, { ignoreBOM: true });
    return { write: (bytes) => decoder.decode(bytes, { stream: true }), end: () => decoder.decode() };
  } catch {
    return undefined;
  }
}
