import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { isNodeId } from './record/record.js';

export const randomId = (): string => randomBytes(20).toString('hex');

/** Reads the node's id from its file, which the first start makes. */
export function keepNodeId(path: string): string {
  if (!existsSync(path)) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(`${path}.tmp`, `${randomId()}\n`, { flush: true });
    renameSync(`${path}.tmp`, path);
  }
  const id = readFileSync(path, 'latin1').trim();
  if (!isNodeId(id)) throw new Error(`${path} does not hold the id of a Setwise node: set another cluster-config-file`);
  return id;
}
