import type { TableOptions, TableSummary } from '@setwise/tables';
import { useState, type ReactNode } from 'react';
import { optional, type Backend } from '../backend/backend.js';
import { findKeys, startingWith, type FoundKeys } from '../keys/find-keys.js';
import { useLive } from '../live/use-live.js';
import { Card, Failure, Field } from '../shell/parts.js';
import { counted } from '../text/figures.js';
import { Progress, sentenceOf } from './report.js';
import type { Loader } from './use-loader.js';

type Mode = NonNullable<TableOptions['mode']>;

const MODES: Record<Mode, [title: string, effect: string]> = {
  sync: ['Sync', 'The table becomes equal to the file. Rows that the file lacks are removed.'],
  update: ['Update', 'The file’s rows replace their old values. Other rows stay.'],
  add: ['Add', 'Nothing is removed, so a member whose value changed is in both sets.'],
};

/** A mode that can destroy nothing, or `ask` if the table is there already and the user must say what is to happen. */
async function suggestMode(backend: Backend, { columns }: TableSummary, prefix: string): Promise<Mode | 'ask'> {
  const globs = columns.filter(({ kind }) => kind === 'sets').map(({ name }) => startingWith(`${prefix}${name}:`));
  const keys = columns.flatMap(({ sampleKeys }) => sampleKeys);
  const search = (glob: string): Promise<FoundKeys | undefined> => optional(findKeys(backend, glob, { wanted: 1 }));
  const neighbours = await search(startingWith(prefix));
  if (neighbours?.keys.length === 0 && !neighbours.isPartial) return 'sync';
  if (keys.length > 0 && (await optional(backend.call<number>('EXISTS', ...keys)))) return 'ask';
  for (const glob of globs) if ((await search(glob))?.keys.length) return 'ask';
  return 'add';
}

export function LoadForm({ loader, summary }: { readonly loader: Loader; readonly summary: TableSummary }): ReactNode {
  const { options, preview, load } = loader;
  const [chosen, setChosen] = useState<Mode>();
  const [skipBadRows, setSkipBadRows] = useState(false);
  const { value: suggestion } = useLive<{ summary: TableSummary; mode: Mode | 'ask' }>(
    async (backend, known) => known ?? { summary, mode: await suggestMode(backend, summary, options.prefix ?? '') },
    [summary],
  );
  const suggested = suggestion?.summary === summary ? suggestion.mode : undefined;
  const mode = chosen ?? (suggested === 'ask' ? undefined : suggested);
  const isReady =
    mode && !preview.progress && !preview.error && summary.rows > 0 && (skipBadRows || summary.badRowCount === 0);

  return (
    <Card title="Into the database">
      <fieldset className="stack" disabled={load?.progress !== undefined}>
        <label>
          Prefix of the keys, which keeps two tables apart
          <Field
            label="Prefix"
            className="short"
            placeholder="such as users:"
            value={options.prefix ?? ''}
            onText={(prefix) => loader.setOptions({ ...options, prefix })}
          />
        </label>
        {suggested === 'ask' && (
          <p className="note partial">The database has keys of this table already. Choose what happens to them.</p>
        )}
        <div className="modes" role="radiogroup" aria-label="Mode">
          {Object.entries(MODES).map(([value, [title, effect]]) => (
            <label key={value} className="check">
              <input type="radio" name="mode" checked={mode === value} onChange={() => setChosen(value as Mode)} />
              <span>
                <strong>{title}</strong> <span className="note">{effect}</span>
              </span>
            </label>
          ))}
        </div>
        {summary.badRowCount > 0 && (
          <label className="check">
            <input type="checkbox" checked={skipBadRows} onChange={({ target }) => setSkipBadRows(target.checked)} />
            Load without the {counted(summary.badRowCount, 'bad row')}
          </label>
        )}
      </fieldset>
      <Failure message={load?.error && sentenceOf(load.error)} />
      {load?.progress ? (
        <div className="inline running">
          <Progress {...load.progress} />
          <button onClick={loader.stop}>Stop</button>
        </div>
      ) : (
        <div className="inline">
          <button className="primary" disabled={!isReady} onClick={() => loader.start({ mode, skipBadRows })}>
            Load {counted(summary.rows, 'row')}
          </button>
        </div>
      )}
    </Card>
  );
}
