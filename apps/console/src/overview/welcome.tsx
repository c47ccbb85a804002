import { useState, type ReactNode } from 'react';
import { useMayWrite } from '../backend/context.js';
import { useAction } from '../live/use-action.js';
import { loadSample, SAMPLE_SIZE } from '../sample/audience.js';
import { EXAMPLES } from '../sample/examples.js';
import logo from '../shell/logo.svg';
import { Failure } from '../shell/parts.js';
import { goTo, queryLink } from '../shell/route.js';
import { formatCount } from '../text/figures.js';

/** Offers a file or the sample to an empty database. Once the sample is loading, it stays in place of `children`. */
export function Welcome({ isEmpty, children }: { readonly isEmpty: boolean; readonly children: ReactNode }): ReactNode {
  const mayWrite = useMayWrite();
  const [progress, setProgress] = useState<number>();
  const { run, error } = useAction();
  if (!isEmpty && progress === undefined && !error) return children;
  if (!mayWrite) return <p className="card empty">There are no sets that this token may read.</p>;

  async function load(): Promise<void> {
    setProgress(0);
    if (await run((backend) => loadSample(backend, setProgress)))
      goTo(queryLink(EXAMPLES[0].expression, EXAMPLES[0].layout));
    else setProgress(undefined);
  }

  return (
    <section className="card hero">
      <img src={logo} alt="" />
      <h2>From a table to a live answer</h2>
      <p>
        Drop a spreadsheet of your users or products anywhere on this page. Or look around first, with{' '}
        {formatCount(SAMPLE_SIZE)} made-up customers of a made-up shop.
      </p>
      {progress === undefined ? (
        <div className="inline">
          <a className="button primary" href="#load">
            Load a file
          </a>
          <button onClick={load}>Load sample data</button>
        </div>
      ) : (
        <progress value={progress} aria-label="Loading the sample" />
      )}
      <Failure message={error} />
      <p className="note">
        Or <a href="#keys">make a set</a> by hand.
      </p>
    </section>
  );
}
