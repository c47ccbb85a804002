import { useState } from 'react';

/** The value, or while it is undefined the one before it. `forget` drops that too. */
export function useLastDefined<T>(value: T | undefined, forget: boolean): T | undefined {
  const [last, setLast] = useState(value);
  const current = forget ? undefined : (value ?? last);
  if (current !== last) setLast(current);
  return current;
}
