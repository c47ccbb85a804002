import type { TableSummary } from '@setwise/tables';
import { useRef, type ReactNode } from 'react';
import { useBackend, useMayWrite } from '../backend/context.js';
import { Card } from '../shell/parts.js';
import { shown } from '../text/bytes.js';
import { counted, formatSize } from '../text/figures.js';
import { ColumnPlan } from './column-plan.js';
import { LoadForm } from './load-form.js';
import { Problem } from './problem.js';
import { BadRows, Counts, Notes, Progress } from './report.js';
import { Settings } from './settings.js';
import type { Loader } from './use-loader.js';

export function LoadView({ loader }: { readonly loader: Loader }): ReactNode {
  const { place } = useBackend();
  const { files, options, preview, load } = loader;
  if (!useMayWrite()) return <p className="card empty">This token only reads, so it cannot load a file.</p>;

  if (files.length === 0) {
    return (
      <section className="card hero drop-zone">
        <h2>Drop a table here</h2>
        <p>It may be CSV, Excel’s .xlsx, Parquet or JSON, with a row for each user, product or other member.</p>
        <ChooseFiles loader={loader} className="primary">
          Choose a file
        </ChooseFiles>
        <p className="note">
          You see what each column becomes before anything is loaded.
          {place === 'tab' && ' The file does not leave this tab.'}
        </p>
      </section>
    );
  }
  if (load?.summary) return <Loaded loader={loader} summary={load.summary} />;

  const { summary, progress, error, option } = preview;
  const sizeBytes = files.reduce((sum, { size }) => sum + size, 0);
  return (
    <>
      <section className="card key-head" aria-label="Preview">
        <header>
          <h2>
            <code>{shown(files.map(({ name }) => name).join(', '), 120)}</code>{' '}
            <span className="note">{formatSize(sizeBytes)}</span>
          </h2>
          <ChooseFiles loader={loader}>Choose another</ChooseFiles>
        </header>
        <div className="tally">
          {progress ? (
            <Progress {...progress} />
          ) : error ? (
            <Problem loader={loader} error={error} />
          ) : (
            summary && <Counts {...summary} />
          )}
        </div>
        <fieldset className="stack" disabled={load?.progress !== undefined}>
          {summary && <ColumnPlan summary={summary} options={options} onChange={loader.setOptions} />}
          {summary && !error && <Notes {...summary} />}
          {summary && !error && <BadRows {...summary} />}
          <Settings options={options} wanted={option} onChange={loader.setOptions} />
        </fieldset>
      </section>
      {summary && <LoadForm loader={loader} summary={summary} />}
    </>
  );
}

function Loaded({ loader, summary }: { readonly loader: Loader; readonly summary: TableSummary }): ReactNode {
  return (
    <Card title="Loaded" className="narrow">
      <Counts {...summary} />
      <Notes {...summary} />
      {summary.badRowCount > 0 && <p>It left out {counted(summary.badRowCount, 'bad row')}:</p>}
      <BadRows {...summary} />
      <div className="inline">
        <a className="button primary" href="#query">
          Explore
        </a>
        <ChooseFiles loader={loader}>Choose another file</ChooseFiles>
      </div>
    </Card>
  );
}

function ChooseFiles({
  loader,
  ...button
}: {
  readonly loader: Loader;
  className?: string;
  children: ReactNode;
}): ReactNode {
  const input = useRef<HTMLInputElement>(null);
  return (
    <>
      <button {...button} disabled={loader.load?.progress !== undefined} onClick={() => input.current!.click()} />
      <input
        ref={input}
        type="file"
        multiple
        hidden
        onChange={({ target }) => {
          if (target.files?.length) loader.choose([...target.files]);
          // The same file may be chosen again after it has changed.
          target.value = '';
        }}
      />
    </>
  );
}
