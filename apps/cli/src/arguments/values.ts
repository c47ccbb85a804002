import { InvalidArgumentError } from 'commander';

export const integerIn =
  (min: number, max: number) =>
  (text: string): number => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
  };

/** A tab is hard to type, so it may be written `tab` or `\t`. */
export function separator(text: string): string {
  if (text === '') throw new InvalidArgumentError('It must not be empty.');
  return text === 'tab' || text === '\\t' ? '\t' : text;
}

export const commaList = (text: string, earlier: string[] = []): string[] => [
  ...earlier,
  ...text.split(',').map((item) => item.trim()),
];

export const repeated = (text: string, earlier: string[] = []): string[] => [...earlier, text];

export function hostAndPort(text: string): { host: string; port: number } {
  const [, host, port] = /^\[?(.+?)\]?:(\d+)$/.exec(text) ?? [];
  if (!host) throw new InvalidArgumentError('It must be a host, a colon and a port.');
  return { host, port: integerIn(1, 65535)(port) };
}
