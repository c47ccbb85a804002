import { latin1Of, spanOfLatin1, type Span } from '../bytes/span.js';

export const base64Of = (span: Span): string => btoa(latin1Of(span));

/** Throws if the text is not base64. */
export const bytesOfBase64 = (text: string): Uint8Array => spanOfLatin1(atob(text)).bytes;
