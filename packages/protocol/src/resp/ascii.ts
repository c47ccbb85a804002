export const LF = 0x0a;
export const CR = 0x0d;
export const SPACE = 0x20;
export const DOLLAR = 0x24;
export const STAR = 0x2a;
export const MINUS = 0x2d;
export const ZERO = 0x30;
/** Both bytes of a line ending, as a little-endian 16-bit word. */
export const CRLF = 0x0a0d;
