import { useEffect, useState } from 'react';

/** A signal that aborts when the component leaves the page, so that its long work stops with it. */
export function useAbortOnLeave(): AbortSignal {
  const [controller] = useState(() => new AbortController());
  useEffect(() => () => controller.abort(), [controller]);
  return controller.signal;
}
