import type { ReactNode } from 'react';

/** Says that a bounded scan stopped early, and offers to go further. */
export function PartialNote({ widen, children }: { readonly widen?: () => void; children: ReactNode }): ReactNode {
  return (
    <p className="note partial">
      {children}{' '}
      {widen && (
        <button className="plain" onClick={widen}>
          Scan further
        </button>
      )}
    </p>
  );
}
