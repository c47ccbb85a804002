/** The member that the nth write adds. */
export const memberOf = (index: number): string => `user:${index}`;

/** What the gateway sends for the nth write, counting from 1; for 0, the empty result that starts a watch. */
export function frameOf(index: number): string {
  const added = index === 0 ? [] : [memberOf(index)];
  return JSON.stringify({ changes: [{ watch: 1, reset: index === 0, added, removed: [], count: index }] });
}
