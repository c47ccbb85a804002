import { useEffect, useState } from 'react';

const TYPING_PAUSE_MS = 120;

/** The value, once it has stopped changing: what is being typed is not sent at every key. */
export function useSettled<T>(value: T): T {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [value]);
  return settled;
}
