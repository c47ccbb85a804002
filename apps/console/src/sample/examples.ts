import type { Backend } from '../backend/backend.js';
import { keysOf } from '../expression/tokens.js';

export const EXAMPLES = [
  { title: 'Letters of Greek and mathematics', expression: '(script:greek | is:math) & is:cased' },
  { title: 'Greek and Cyrillic capitals', expression: '(script:greek | script:cyrillic) & is:uppercase' },
  { title: 'Emoji that start as text', expression: 'is:emoji - is:emoji-presentation - is:ascii' },
  { title: 'Digits beyond ASCII', expression: 'category:decimal-number - is:ascii' },
  { title: 'Lowercase, yet no lowercase letter', expression: 'is:lowercase ^ category:lowercase-letter' },
  {
    title: 'Five sets at once',
    expression: '(is:math | is:bidi-mirrored | is:emoji) - is:alphabetic - category:math-symbol',
  },
];

const KEYS = [...new Set(EXAMPLES.flatMap(({ expression }) => keysOf(expression)))];

/** Whether the examples have their sets. */
export const hasSample = async (backend: Backend): Promise<boolean> =>
  (await backend.call<number>('EXISTS', ...KEYS)) === KEYS.length;
