const whole = new Intl.NumberFormat('en');
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });
const SIZE_UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
const TIME_UNITS = [
  ['d', 86_400],
  ['h', 3600],
  ['min', 60],
] as const;

export const formatCount = (count: number): string => whole.format(count);

/** At most six characters. */
export const formatShortCount = (count: number): string => (count < 100_000 ? whole : compact).format(count);

export const counted = (count: number, noun: string): string => `${formatCount(count)} ${plural(count, noun)}`;

export const plural = (count: number, noun: string): string => (count === 1 ? noun : `${noun}s`);

const sizePowerOf = (bytes: number): number =>
  Math.min(SIZE_UNITS.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10));

/** The bytes in the unit that a size is written in. */
export const sizeUnitOf = (bytes: number): number => 1024 ** sizePowerOf(bytes);

export function formatSize(bytes: number): string {
  const power = sizePowerOf(bytes);
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${SIZE_UNITS[power]}`;
}

/** Browsers round their clock to a tenth of a millisecond at best. */
export const formatMs = (ms: number): string => (ms < 0.1 ? 'under 0.1 ms' : `${ms.toFixed(ms < 10 ? 1 : 0)} ms`);

export function formatSeconds(seconds: number): string {
  const [unit, size] = TIME_UNITS.find(([, size]) => seconds >= 2 * size) ?? ['s', 1];
  return `${Math.floor(seconds / size)} ${unit}`;
}

const decimal = new Intl.NumberFormat('en', { maximumFractionDigits: 2 });
const exact = new Intl.NumberFormat('en', { maximumSignificantDigits: 17 });
const significant = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });

export const formatNumber = (value: number): string => exact.format(value);

/** For a figure that was worked out, such as a mean. */
export const formatRounded = (value: number): string => (Math.abs(value) < 1 ? significant : decimal).format(value);

/** For an axis. */
export const formatTick = (value: number): string =>
  Math.abs(value) < 10_000 ? formatRounded(value) : compact.format(value);

/** An ISO time in UTC, without the parts at its end that are zero. It is also how an expression writes a time. */
export function formatTime(timeMs: number): string {
  const date = new Date(timeMs);
  if (Number.isNaN(date.getTime())) return String(timeMs);
  return date.toISOString().replace(/(T00:00:00\.000|:00\.000|\.000)?Z$/, '');
}

/** The least of 1, 2, 5, 10, 20 and so on, at any scale, that is at or above the value. */
export function roundStep(least: number): number {
  const exponent = Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((digit) => Number(`${digit}e${exponent}`)).find((step) => step >= least)!;
}

/** A time to live as the server answers it, which is negative if there is no deadline. */
export const formatDeadline = (ttlMs = -1): string => (ttlMs < 0 ? '' : `in ${formatSeconds(Math.ceil(ttlMs / 1000))}`);
