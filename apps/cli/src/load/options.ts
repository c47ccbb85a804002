export const FORMATS = ['tsv', 'csv', 'jsonl', 'list', 'rdb'] as const;
export type Format = (typeof FORMATS)[number];

export interface LoadOptions {
  format?: Format;
  encoding?: string;
  delimiter?: string;
  key?: string;
  memberColumn?: string;
  columns?: string[];
  numbers?: string[];
  dates?: string[];
  split?: string;
  skipOtherTypes?: boolean;
}
