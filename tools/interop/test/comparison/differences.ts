import type { Reply } from '@setwise/testing';
import { fullName } from './normalize.js';

const isNearLastDeadline = (unitMs: number) => (ours: Reply, theirs: Reply) =>
  [ours, theirs].every((time) => Number(time) * unitMs > 0.99 * Number.MAX_SAFE_INTEGER);

/** Whether a command's two replies differ as docs/compatibility.md says that they do. */
const DIFFERENCES = new Map<string, (ours: any, theirs: any) => boolean>([
  // An error never repeats a password.
  ['acl|setuser', (ours, theirs) => !!theirs.error && ours.error === theirs.error.replace(/'<.*?':/, "'<(redacted)':")],
  // A deadline is at most 2^53 - 1 ms.
  ['ttl', isNearLastDeadline(1000)],
  ['expiretime', isNearLastDeadline(1000)],
  ['pttl', isNearLastDeadline(1)],
  ['pexpiretime', isNearLastDeadline(1)],
]);

export function isIntended(command: string[], ours: Reply, theirs: Reply) {
  return DIFFERENCES.get(fullName(command))?.(ours, theirs) ?? false;
}
