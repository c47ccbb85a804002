import { latin1Of, type Span, spanOf, spanOfLatin1 } from '@setwise/protocol';
import { readFileSync } from 'node:fs';
import { causeOf, StartError } from '../start-error.js';
import { wordsOfLine } from './config-syntax.js';
import { SettingError } from './values.js';

const MAX_INCLUDE_DEPTH = 16;

/** A line of a config file, or a flag with its values. */
export interface Directive {
  /** In lower case. */
  readonly name: string;
  readonly words: readonly string[];
  /** Where it stands, for a message. */
  readonly place: string;
}

/** The lines of a file, without a byte-order mark or line feeds. */
export function readLines(path: string): Span[] {
  const text = latin1Of(spanOf(readFileSync(path))).replace(/^\xef\xbb\xbf|\n$/g, '');
  return text === '' ? [] : text.split('\n').map(spanOfLatin1);
}

/** Runs `step`, and turns a bad value into an error that says where it stands. */
export function at<T>(place: string, step: () => T): T {
  try {
    return step();
  } catch (error) {
    throw error instanceof SettingError ? new StartError(`${place}: ${error.message}`) : error;
  }
}

export function readConfigFile(path: string): Directive[] {
  let lines: Span[];
  try {
    lines = readLines(path);
  } catch (error) {
    throw new StartError(`cannot read the config file ${path}: ${causeOf(error)}`);
  }
  return lines.flatMap((line, index) => {
    const place = `${path}, line ${index + 1}`;
    const [name, ...words] = at(place, () => wordsOfLine(line));
    return name === undefined ? [] : [{ name: name.toLowerCase(), words, place: `${place}: ${name}` }];
  });
}

/** Puts each included file's directives where its `include` stands. */
export function expandIncludes(directives: readonly Directive[], depth = 0): Directive[] {
  return directives.flatMap((directive) => {
    const { name, words, place } = directive;
    if (name !== 'include') return [directive];
    if (words.length !== 1) throw new StartError(`${place}: wrong number of arguments`);
    if (depth === MAX_INCLUDE_DEPTH) throw new StartError(`${place}: more than ${depth} files include each other`);
    return expandIncludes(readConfigFile(words[0]), depth + 1);
  });
}
