import type { ReactNode } from 'react';
import { messageOf, type Backend } from '../backend/backend.js';
import { Diagram } from '../diagram/diagram.js';
import { Editor } from '../expression/editor.js';
import { problemOf } from '../expression/problem.js';
import { useLive, useWatch } from '../live/use-live.js';
import { useSettled } from '../live/use-settled.js';
import { Members } from '../members/members.js';
import { EXAMPLES, hasSample } from '../sample/examples.js';
import { Welcome } from '../sample/welcome.js';
import { queryLink } from '../shell/route.js';
import { formatCount, formatMs, plural } from '../text/figures.js';
import { Facets } from './facets.js';
import { Starters } from './starters.js';
import { useLastDefined } from './use-last-defined.js';

interface Result {
  readonly expression: string;
  readonly count: number;
  readonly tookMs: number;
}

interface Answer {
  readonly expression: string;
  readonly result?: Result;
  readonly error?: string;
}

async function ask(backend: Backend, expression: string, previous?: Answer): Promise<Answer> {
  if (!expression.trim()) return { expression };
  const startedMs = performance.now();
  try {
    const count = await backend.call<number>('SQ.COUNT', expression);
    // Only the first count is timed: later ones wait in line with the page's other reads.
    const tookMs = previous?.result?.tookMs ?? performance.now() - startedMs;
    return { expression, result: { expression, count, tookMs } };
  } catch (error) {
    return { expression, error: messageOf(error) };
  }
}

interface Props {
  readonly expression: string;
  /** Unknown to a user who may not run DBSIZE. */
  readonly keyCount?: number;
  onChange(expression: string): void;
}

export function QueryView({ expression, keyCount, onChange }: Props): ReactNode {
  const settled = useSettled(expression);
  const { value: answer } = useLive<Answer>((backend, previous) => ask(backend, settled, previous), [settled]);
  const { value: isSample } = useLive(hasSample, []);
  const isBlank = !expression.trim();
  // While the expression is half typed, the last result stays, dimmed.
  const result = useLastDefined(answer?.result, isBlank);
  const problem = answer?.expression === expression && answer.error ? problemOf(expression, answer.error) : undefined;
  useWatch(answer?.result?.expression);

  return (
    <>
      <div className="query-head">
        <Editor expression={expression} problem={problem} onChange={onChange} />
        {result && <Total {...result} isStale={!answer?.result} />}
      </div>
      {isBlank && (
        <Welcome isEmpty={keyCount === 0}>
          <Starters isSample={isSample} />
        </Welcome>
      )}
      {result && isSample && (
        <nav className="chips" aria-label="Examples">
          {EXAMPLES.map(({ title, expression: example }) => (
            <a key={title} href={queryLink(example)} aria-current={example === expression}>
              {title}
            </a>
          ))}
        </nav>
      )}
      {result && (
        <div className={answer?.result ? 'panels' : 'panels stale'}>
          <Diagram expression={result.expression} />
          <Members expression={result.expression} count={result.count} />
          <Facets expression={result.expression} count={result.count} keyCount={keyCount ?? 0} />
        </div>
      )}
    </>
  );
}

function Total({ count, tookMs, isStale }: Result & { readonly isStale: boolean }): ReactNode {
  return (
    <p className={isStale ? 'total stale' : 'total'}>
      <output aria-label="Count">{formatCount(count)}</output>
      <span title="From sending SQ.COUNT to its answer">
        {plural(count, 'member')}, in {formatMs(tookMs)}
      </span>
    </p>
  );
}
