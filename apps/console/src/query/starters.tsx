import type { ReactNode } from 'react';
import { Highlighted } from '../expression/highlighted.js';
import { quoted } from '../expression/tokens.js';
import { findKeys } from '../keys/find-keys.js';
import { useLive } from '../live/use-live.js';
import { EXAMPLES } from '../sample/examples.js';
import { queryLink } from '../shell/route.js';
import { shown } from '../text/bytes.js';

const MAX_KEYS = 24;

/** Where to begin while there is no expression. */
export function Starters({ isSample }: { readonly isSample?: boolean }): ReactNode {
  const { value: found } = useLive((backend) => findKeys(backend, '*', MAX_KEYS, 'sets'), []);
  const keys = found?.keys.filter((key) => typeof key === 'string').slice(0, MAX_KEYS) ?? [];
  return (
    <div className="starters">
      {isSample && (
        <>
          <h2>Try an example</h2>
          <nav className="examples" aria-label="Examples">
            {EXAMPLES.map(({ title, expression }) => (
              <a key={title} className="card" href={queryLink(expression)}>
                {title}
                <code>
                  <Highlighted expression={expression} />
                </code>
              </a>
            ))}
          </nav>
        </>
      )}
      {keys.length > 0 && (
        <>
          <h2>Start from a set</h2>
          <nav className="chips" aria-label="Sets">
            {keys.sort().map((key) => (
              <a key={key} href={queryLink(quoted(key))}>
                <code>{shown(key, 60)}</code>
              </a>
            ))}
          </nav>
        </>
      )}
    </div>
  );
}
