import type { Value } from '../formats/row.js';

export type Decimal = '.' | ',';

/** What programs and people write in a cell that has no number or date. */
const NO_VALUE = /^(|#?n\/?a|nan|nat|null|none|\\n|[-–—])$/i;
const PLAIN = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const CURRENCY = /(?:US|[ACR]|AU|CA|NZ|HK)?\p{Sc}|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|INR|SEK|NOK|DKK|PLN|BRL|kr\.?|zł|Kč/u;
const AMOUNT = new RegExp(`^([+-]?)(?:(?:${CURRENCY.source}) ?)?([+-]?)(.+?)(?: ?(%|${CURRENCY.source}))?(-?)$`, 'u');
const MAX_CHARACTERS = 100;

/** Digits in groups of three or, as in India, of two before the last three. */
const digitsWith = (marks: string, decimal: string): RegExp =>
  new RegExp(
    `^(\\d*|[1-9]\\d{0,2}(?:[${marks}]\\d{3})+|[1-9]\\d?(?:,\\d\\d)+,\\d{3})(?:[${decimal}](\\d*))?(e[+-]?\\d+)?$`,
    'i',
  );
const DIGITS: Record<Decimal, RegExp> = { '.': digitsWith(", '’", '.'), ',': digitsWith(". '’", ',') };

/** East Asian keyboards type digits and signs in their full-width forms. */
export const narrowed = (text: string): string => text.replace(/[\uff01-\uff5e]/g, (char) => char.normalize('NFKC'));

export const hasNoValue = (value: Value): boolean => typeof value === 'string' && NO_VALUE.test(value);

/**
 * Reads a number as people write it, with grouped digits, a currency, a percent sign, or an accountant's parentheses.
 * 12% is 0.12, as in a spreadsheet. It answers NaN if the text is no number with this decimal mark.
 */
export function numberOf(value: Value, decimal: Decimal): number {
  if (typeof value === 'number') return finite(value);
  if (PLAIN.test(value) && (decimal === '.' || !value.includes('.'))) return finite(Number(value));
  if (value.length > MAX_CHARACTERS || !/[\d０-９]/.test(value)) return NaN;

  const text = narrowed(value).replace(/\s/g, ' ').replace(/[−–]/g, '-');
  const [, outerSign, innerSign, digits = '', unit, lastSign] = AMOUNT.exec(text.replace(/^\((.*)\)$/, '-$1')) ?? [];
  const [, whole = '', fraction = '', exponent = ''] = DIGITS[decimal].exec(digits) ?? [];
  const sign = outerSign + innerSign + lastSign;
  if (whole + fraction === '' || sign.length > 1 || whole.includes(decimal)) return NaN;
  // Moving the point keeps 7.3% exact, where a division would not.
  const power = Number(exponent.slice(1)) - (unit === '%' ? 2 : 0);
  return finite(Number(`${sign}${whole.replace(/\D/g, '')}.${fraction}e${power}`));
}

const finite = (number: number): number => (Number.isFinite(number) ? number : NaN);
