import type { TableOptions } from '@setwise/tables';

export const FORMATS = ['tsv', 'csv', 'jsonl', 'json', 'xlsx', 'parquet', 'list', 'rdb'] as const;
export type Format = (typeof FORMATS)[number];

export interface LoadOptions extends Omit<TableOptions, 'format' | 'mode' | 'onProgress' | 'signal'> {
  format?: Format;
  sync?: boolean;
  update?: boolean;
  dryRun?: boolean;
  skipOtherTypes?: boolean;
}
