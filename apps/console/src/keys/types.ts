import type { KeyType } from './find-keys.js';

interface TypeFacts {
  readonly noun: string;
  readonly plural: string;
  /** What the size counts. */
  readonly item: string;
  readonly sizeCommand: string;
}

export const TYPES: Record<KeyType, TypeFacts> = {
  set: { noun: 'set', plural: 'sets', item: 'member', sizeCommand: 'SCARD' },
  zset: { noun: 'sorted set', plural: 'sorted sets', item: 'member', sizeCommand: 'ZCARD' },
  hash: { noun: 'hash', plural: 'hashes', item: 'field', sizeCommand: 'HLEN' },
  string: { noun: 'string', plural: 'strings', item: 'byte', sizeCommand: 'STRLEN' },
};
