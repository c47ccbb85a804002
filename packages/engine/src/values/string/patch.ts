import type { Span } from '@setwise/protocol';

/** Bytes that overwrite a part of a string. They are never empty. */
export interface Patch {
  readonly offset: number;
  readonly bytes: Span;
}
