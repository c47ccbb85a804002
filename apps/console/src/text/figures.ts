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

export function formatSize(bytes: number): string {
  const power = Math.min(SIZE_UNITS.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${SIZE_UNITS[power]}`;
}

/** Browsers round their clock to a tenth of a millisecond at best. */
export const formatMs = (ms: number): string => (ms < 0.1 ? 'under 0.1 ms' : `${ms.toFixed(ms < 10 ? 1 : 0)} ms`);

export function formatSeconds(seconds: number): string {
  const [unit, size] = TIME_UNITS.find(([, size]) => seconds >= 2 * size) ?? ['s', 1];
  return `${Math.floor(seconds / size)} ${unit}`;
}
