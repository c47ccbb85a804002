import { ProtocolError, type Span, spanOf, splitInline, viewOf } from '@setwise/protocol';
import { SettingError } from './values.js';

const strictUtf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/** Refuses other bytes, which would otherwise make two passwords equal. */
export function settingText(value: Span): string {
  try {
    return strictUtf8.decode(viewOf(value));
  } catch {
    throw new SettingError('argument must be UTF-8 text');
  }
}

/** The words of a line of a config file. A comment has none. */
export function wordsOfLine(line: Span): string[] {
  if (viewOf(line).find((byte) => byte > 0x20) === '#'.charCodeAt(0)) return [];
  try {
    return splitInline(line).from(0).map(settingText);
  } catch (error) {
    throw error instanceof ProtocolError ? new SettingError('unbalanced quotes') : error;
  }
}

function quote(word: string): string {
  if (/^[!#-&(-[\]-~]+$/.test(word)) return word;
  const escape = (character: string): string =>
    character < ' ' ? `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}` : `\\${character}`;
  return `"${word.replace(/[^ -\uffff]|["\\]/g, escape)}"`;
}

/** A line that `wordsOfLine` reads back as these words, whatever they hold. */
export const lineOfWords = (words: readonly string[]): Span => spanOf(words.map(quote).join(' '));
