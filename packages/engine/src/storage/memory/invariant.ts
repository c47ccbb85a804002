export function invariant(holds: boolean, rule: string): void {
  if (!holds) throw new Error(`Storage is inconsistent. Broken rule: ${rule}.`);
}
