/** A value is trimmed at this size, so the data stays level while its members keep changing. */
export const MAX_SIZE = 10_000;

/** Removes the oldest twentieth of a full value from its model, and returns those members. */
export function takeOldest(model: Set<string> | Map<string, unknown>): string[] {
  const taken: string[] = [];
  for (const member of model.keys()) {
    model.delete(member);
    if (taken.push(member) === MAX_SIZE / 20) break;
  }
  return taken;
}
