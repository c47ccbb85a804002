import { use, type ReactNode } from 'react';
import { optional } from '../backend/backend.js';
import { useMayWrite } from '../backend/context.js';
import { useLive } from '../live/use-live.js';
import { Failure } from '../shell/parts.js';
import { queryLink } from '../shell/route.js';
import { SAMPLE_PREFIX } from './audience.js';
import { EXAMPLES } from './examples.js';
import { hasSample, TrickleContext } from './trickle.js';

/** The examples and the switch of the trickle, on the start page and above queries of the sample. */
export function SampleBar({ expression }: { readonly expression: string }): ReactNode {
  const { value: isSample } = useLive((backend) => optional(hasSample(backend)), []);
  const { isOn, error, toggle } = use(TrickleContext)!;
  const mayWrite = useMayWrite();
  if (!isSample || (expression.trim() && !expression.includes(SAMPLE_PREFIX))) return null;
  return (
    <>
      <nav className="chips" aria-label="Examples">
        <span className="note">Made-up data</span>
        {EXAMPLES.map(({ title, expression: example, layout }) => (
          <a key={title} href={queryLink(example, layout)} aria-current={example === expression}>
            {title}
          </a>
        ))}
        {mayWrite && (
          <label className="check">
            <input type="checkbox" role="switch" checked={isOn} onChange={toggle} />
            Trickle of writes
          </label>
        )}
      </nav>
      <Failure message={error} />
    </>
  );
}
