import type { Backend } from '../backend/backend.js';

const words = (text: string): string[] => text.trim().split(/\s+/);

const SCRIPTS = words(`
  Adlam Arabic Armenian Balinese Bengali Bopomofo Braille Canadian_Aboriginal Cherokee Common Coptic Cuneiform Cyrillic
  Deseret Devanagari Egyptian_Hieroglyphs Ethiopic Georgian Glagolitic Gothic Greek Gujarati Gurmukhi Han Hangul Hebrew
  Hiragana Inherited Javanese Kannada Katakana Khmer Lao Latin Linear_B Malayalam Mongolian Myanmar Nko Ogham Ol_Chiki
  Oriya Phoenician Runic Sinhala Sundanese Syriac Tamil Tangut Telugu Thaana Thai Tibetan Tifinagh Vai Yi`);

const CATEGORIES = words(`
  Uppercase_Letter Lowercase_Letter Titlecase_Letter Modifier_Letter Other_Letter Nonspacing_Mark Spacing_Mark
  Enclosing_Mark Decimal_Number Letter_Number Other_Number Connector_Punctuation Dash_Punctuation Open_Punctuation
  Close_Punctuation Initial_Punctuation Final_Punctuation Other_Punctuation Math_Symbol Currency_Symbol Modifier_Symbol
  Other_Symbol Space_Separator Line_Separator Paragraph_Separator Control Format`);

const PROPERTIES = words(`
  Alphabetic ASCII Bidi_Mirrored Cased Dash Diacritic Emoji Emoji_Presentation Extended_Pictographic Hex_Digit
  ID_Start Ideographic Lowercase Math Quotation_Mark Soft_Dotted Terminal_Punctuation Uppercase White_Space`);

const keyOf = (prefix: string, name: string): string => `${prefix}:${name.toLowerCase().replaceAll('_', '-')}`;

/** Each key, and the property that its members have. */
const SETS = [
  ...SCRIPTS.map((name) => [keyOf('script', name), `Script=${name}`]),
  ...CATEGORIES.map((name) => [keyOf('category', name), name]),
  ...PROPERTIES.map((name) => [keyOf('is', name), name]),
];

const PLANE_SIZE = 0x10000;
const LAST_PLANE = 16;
const MEMBERS_PER_COMMAND = 4000;

/** Lets the browser paint. Unlike a timer, it is not slowed in a tab that is out of sight. */
function breathe(): Promise<unknown> {
  const { port1, port2 } = new MessageChannel();
  port2.postMessage(null);
  return new Promise((resolve) => (port1.onmessage = resolve)).finally(() => port1.close());
}

async function assignedCharacters(): Promise<string> {
  const assigned = /[^\p{Unassigned}\p{Private_Use}\p{Surrogate}]/u;
  let text = '';
  for (let plane = 0; plane <= LAST_PLANE; plane++) {
    const characters = Array.from({ length: PLANE_SIZE }, (_, i) => String.fromCodePoint(plane * PLANE_SIZE + i));
    text += characters.filter((character) => assigned.test(character)).join('');
    await breathe();
  }
  return text;
}

/** Adds Unicode's characters by script, category and property, as this runtime's regular expressions know them. */
export async function loadSample(backend: Backend, onProgress: (share: number) => void): Promise<void> {
  const characters = await assignedCharacters();
  for (const [i, [key, property]] of SETS.entries()) {
    const members = characters.match(new RegExp(`\\p{${property}}`, 'gu')) ?? [];
    for (let at = 0; at < members.length; at += MEMBERS_PER_COMMAND) {
      await backend.call('SADD', key, ...members.slice(at, at + MEMBERS_PER_COMMAND));
      await breathe();
    }
    onProgress((i + 1) / SETS.length);
  }
}
