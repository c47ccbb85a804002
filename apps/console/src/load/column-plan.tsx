import type { ColumnSummary, TableOptions, TableSummary } from '@setwise/tables';
import type { ReactNode } from 'react';
import { shown } from '../text/bytes.js';
import { counted, formatCount } from '../text/figures.js';
import { currentUse, USES, withUse, type Use } from './uses.js';

const SAMPLE_CELLS = 3;
const SAMPLE_KEYS = 3;

interface Props {
  readonly summary: TableSummary;
  readonly options: TableOptions;
  onChange(options: TableOptions): void;
}

/** A row for each column of the file: how it starts, and what it becomes. */
export function ColumnPlan({ summary: { columns, sampleRows }, options, onChange }: Props): ReactNode {
  return (
    <div className="table-box">
      <table className="plan">
        <thead>
          <tr>
            <th>column</th>
            <th>becomes</th>
            <th>first cells</th>
            <th className="number">filled</th>
            <th>keys</th>
          </tr>
        </thead>
        <tbody>
          {columns.map((column, i) => {
            const use = currentUse(options, column);
            const samples = sampleRows.map((cells) => cells[i]).filter(Boolean);
            return (
              <tr key={i} className={use === 'skipped' ? 'skipped' : undefined}>
                <th scope="row">{shown(column.name, 40)}</th>
                <td>
                  <select
                    aria-label={`${shown(column.name)} becomes`}
                    value={use}
                    // The id changes when another column is made the id.
                    disabled={use === 'members'}
                    onChange={({ target }) => onChange(withUse(options, columns, column.name, target.value as Use))}
                  >
                    {Object.entries(USES).map(([value, label]) => (
                      <option key={value} value={value}>
                        {label}
                      </option>
                    ))}
                  </select>
                </td>
                <td className="samples">
                  {samples.slice(0, SAMPLE_CELLS).map((cell, row) => (
                    <span key={row}>{shown(cell, 22)}</span>
                  ))}
                </td>
                <td className="number">{column.kind !== 'skipped' && formatCount(column.filledRows)}</td>
                <td className="names">
                  <Keys {...column} />
                </td>
              </tr>
            );
          })}
        </tbody>
      </table>
    </div>
  );
}

function Keys({ kind, detail, keyCount, sampleKeys }: ColumnSummary): ReactNode {
  const sets = counted(keyCount, 'set') + (detail && ` (${detail})`);
  const facts = kind === 'sets' ? sets : detail;
  return (
    <>
      {sampleKeys.slice(0, SAMPLE_KEYS).map((key) => (
        <code key={key}>{shown(key, 26)}</code>
      ))}
      <span className="note">{shown(facts || ' ')}</span>
    </>
  );
}
