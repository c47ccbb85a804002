import { useState, type ReactNode } from 'react';
import type { ScoreColumn } from '../catalog/columns.js';
import { Failure, Field, Form } from '../shell/parts.js';
import { scoreOf, type End, type Range } from './ranges.js';

interface Props {
  readonly column: ScoreColumn;
  readonly range: Range;
  onChoose(range: Range): void;
}

/** The two ends of a range, for the keyboard and for exact values. Enter applies them, and so does leaving the fields. */
export function RangeFields({ column: { kind, label }, range, onChoose }: Props): ReactNode {
  const [low, setLow] = useState(range.low?.value ?? '');
  const [high, setHigh] = useState(range.high?.value ?? '');
  const [error, setError] = useState<string>();
  const includesLow = range.low?.isIncluded ?? true;
  // A date means the first instant of its day, so "to" a date would promise more than it takes.
  const includesHigh = range.high?.isIncluded ?? kind !== 'dates';
  const lowWord = includesLow ? 'from' : 'above';
  const highWord = includesHigh ? 'to' : kind === 'dates' ? 'before' : 'below';

  function apply(): void {
    const ends = [endOf(low, includesLow), endOf(high, includesHigh)];
    const bad = ends.find((end) => end && Number.isNaN(scoreOf(end.value, 0)));
    const expected =
      kind === 'dates' ? 'a date such as 2026-11-01, or a time such as now-30d' : 'a number such as 1234.5';
    setError(bad && `“${bad.value}” is not ${expected}.`);
    const isChanged = ends[0]?.value !== range.low?.value || ends[1]?.value !== range.high?.value;
    if (!bad && isChanged) onChoose({ low: ends[0], high: ends[1] });
  }

  return (
    <>
      <Form
        className="range"
        onSend={apply}
        onBlur={({ currentTarget, relatedTarget }) => currentTarget.contains(relatedTarget) || apply()}
      >
        <Field label={`${label} ${lowWord}`} placeholder={lowWord} value={low} onText={setLow} />
        <span>{high ? highWord : '–'}</span>
        <Field label={`${label} ${highWord}`} placeholder={highWord} value={high} onText={setHigh} />
        <button hidden />
      </Form>
      <Failure message={error} />
    </>
  );
}

function endOf(typed: string, isIncluded: boolean): End | undefined {
  // An expression joins a date and its time with a T.
  const value = typed
    .trim()
    .replace(/(?<=-\d\d) +(?=\d\d:)/, 'T')
    .replaceAll(/(?<=^now.*) /g, '');
  return value ? { value, isIncluded } : undefined;
}
