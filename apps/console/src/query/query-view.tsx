import { useState, type ReactNode } from 'react';
import { isOutage, messageOf, type Backend } from '../backend/backend.js';
import { columnsFor, useCatalog } from '../catalog/catalog.js';
import { Diagram } from '../diagram/diagram.js';
import { Editor } from '../expression/editor.js';
import { MissingKeys, useMissingKeys } from '../expression/missing-keys.js';
import { problemOf } from '../expression/problem.js';
import { useLive, useWatch } from '../live/use-live.js';
import { useSettled } from '../live/use-settled.js';
import { Overview } from '../overview/overview.js';
import { Results } from '../results/results.js';
import { Totals } from '../results/totals.js';
import { SampleBar } from '../sample/sample-bar.js';
import { Facets } from '../segment/facets.js';
import { formatCount, formatMs, plural } from '../text/figures.js';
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
    // A count may wait in line with the page's other reads, so the quickest one says most about its cost.
    const tookMs = Math.min(previous?.result?.tookMs ?? Infinity, performance.now() - startedMs);
    return { expression, result: { expression, count, tookMs } };
  } catch (error) {
    if (isOutage(error)) throw error;
    return { expression, error: messageOf(error) };
  }
}

interface Props {
  readonly expression: string;
  onChange(expression: string): void;
}

export function QueryView({ expression, onChange }: Props): ReactNode {
  const [typed, setTyped] = useState<string>();
  const isTyped = typed === expression;
  const afterPause = useSettled(expression);
  const settled = isTyped ? afterPause : expression;
  const { value: answer } = useLive<Answer>((backend, previous) => ask(backend, settled, previous), [settled]);
  const isBlank = !expression.trim();
  // While the expression is half typed, the last result stays, dimmed.
  const result = useLastDefined(answer?.result, isBlank);
  const problem = answer?.expression === expression && answer.error ? problemOf(expression, answer.error) : undefined;
  const missing = useMissingKeys(answer?.result?.expression ?? '', expression);
  const note = missing.length > 0 ? <MissingKeys expression={expression} missing={missing} /> : undefined;
  useWatch(answer?.result?.expression);
  // The panels follow a link before its count has come, so that a quick second click builds on the first.
  const followed = isTyped || problem ? undefined : expression;

  function onType(text: string): void {
    setTyped(text);
    onChange(text);
  }

  return (
    <>
      <div className="query-head">
        <Editor expression={expression} problem={problem} note={note} onChange={onType} />
        {result && <Total {...result} isStale={!answer?.result} />}
      </div>
      <SampleBar expression={expression} />
      {isBlank && <Overview />}
      {result && <Panels {...result} expression={followed ?? result.expression} isStale={!answer?.result} />}
    </>
  );
}

function Panels({ expression, count, isStale }: Result & { readonly isStale: boolean }): ReactNode {
  const { value: catalog } = useCatalog();
  const columns = catalog ? columnsFor(catalog, expression) : [];
  return (
    <div className={isStale ? 'panels stale' : 'panels'}>
      <Facets expression={expression} columns={columns} />
      <div className="stack">
        <Results expression={expression} count={count} columns={columns} />
        <Totals expression={expression} columns={columns} />
        <Diagram expression={expression} />
      </div>
    </div>
  );
}

function Total({ count, tookMs, isStale }: Result & { readonly isStale: boolean }): ReactNode {
  return (
    <p className={isStale ? 'total stale' : 'total'}>
      <output aria-label="Count">{formatCount(count)}</output>
      <span title="The shortest time from sending SQ.COUNT to its answer">
        {plural(count, 'member')}, in {formatMs(tookMs)}
      </span>
    </p>
  );
}
