import { useState, type ReactNode } from 'react';
import { useBackend } from '../backend/context.js';
import { useAction } from '../live/use-action.js';
import logo from '../shell/logo.svg';
import { Failure } from '../shell/parts.js';
import { queryLink } from '../shell/route.js';
import { EXAMPLES } from './examples.js';
import { loadSample } from './unicode.js';

/** Offers the sample to an empty database. Once that is loading, it stays in place of `children` to the end. */
export function Welcome({ isEmpty, children }: { readonly isEmpty: boolean; readonly children: ReactNode }): ReactNode {
  const { place } = useBackend();
  const [progress, setProgress] = useState<number>();
  const { run, error } = useAction();
  if (!isEmpty && progress === undefined && !error) return children;

  async function load(): Promise<void> {
    setProgress(0);
    if (await run((backend) => loadSample(backend, setProgress))) location.hash = queryLink(EXAMPLES[0].expression);
    else setProgress(undefined);
  }

  return (
    <section className="card hero">
      <img src={logo} alt="" />
      <h2>No sets yet</h2>
      <p>
        Try Setwise on the characters of Unicode, in about a hundred sets by script, category and property. Your browser
        works them out, so nothing is downloaded.
      </p>
      {progress === undefined ? (
        <button className="primary" onClick={load}>
          Load sample data
        </button>
      ) : (
        <progress value={progress} aria-label="Loading the sample" />
      )}
      <Failure message={error} />
      <p className="note">
        Or <a href="#keys">make a set</a> by hand
        {place === 'server' && (
          <>
            , or bring a file: <code>setwise load FILE</code>
          </>
        )}
      </p>
    </section>
  );
}
