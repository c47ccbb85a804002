import { latin1Of, type Span, spanOf, spanOfLatin1 } from '@setwise/protocol';
import { readFileSync } from 'node:fs';
import { causeOf } from '../start-error.js';
import { wordsOfLine } from './config-syntax.js';
import { type Directive, readAt, unreadable } from './directive.js';
import { isSecretSetting, shownName, shownPath } from './secrets.js';
import { findSetting } from './table.js';
import { isRedisSetting } from './unsupported.js';
import { pathsMatching } from './wildcards.js';

const MAX_INCLUDE_DEPTH = 16;

/** The lines of a file, without a byte-order mark or line feeds. */
export function readLines(path: string): Span[] {
  const text = latin1Of(spanOf(readFileSync(path))).replace(/^\xef\xbb\xbf|\n$/g, '');
  return text === '' ? [] : text.split('\n').map(spanOfLatin1);
}

export function readConfigFile(path: string): Directive[] {
  let lines: Span[];
  try {
    lines = readLines(path);
  } catch (error) {
    return [unreadable(`cannot read the config file ${shownPath(path)}`, causeOf(error))];
  }
  return directivesOf(path, lines);
}

export function directivesOf(file: string, lines: readonly Span[]): Directive[] {
  let awaitsSecret = false;
  return lines.flatMap((line, index) => {
    const place = `${file}, line ${index + 1}`;
    return readAt(place, () => {
      const [given, ...words] = wordsOfLine(line);
      if (given === undefined) return [];
      const name = given.toLowerCase();
      const isKnown = name === 'include' || findSetting(name) || isRedisSetting(name);
      // An unknown word may be a password that slipped onto a line of its own.
      const isNamed = isKnown || (words.length > 0 && !awaitsSecret);
      awaitsSecret = isSecretSetting(name) && words.length === 0;
      return [{ name, words, file, place: isNamed ? `${place}: ${isKnown ? name : shownName(name)}` : place }];
    });
  });
}

/** Puts each included file's directives where its `include` stands. `parents` are the includes that led here. */
export function expandIncludes(directives: readonly Directive[], parents: readonly string[] = []): Directive[] {
  return directives.flatMap((directive) => {
    const { name, words, place } = directive;
    if (name !== 'include') return [directive];
    if (words.length !== 1) return [unreadable(place, 'wrong number of arguments')];
    if (parents.includes(words[0])) return [unreadable(place, 'these files include each other')];
    if (parents.length === MAX_INCLUDE_DEPTH) {
      return [unreadable(place, `more than ${MAX_INCLUDE_DEPTH} files include each other`)];
    }
    const included = readAt(place, () => pathsMatching(words[0]).flatMap(readConfigFile));
    return expandIncludes(included, [...parents, words[0]]);
  });
}
