import type { ReactNode } from 'react';
import { Failure } from '../shell/parts.js';
import { sentenceOf } from './report.js';
import { choicesOf } from './settings.js';
import type { Loader } from './use-loader.js';

/** The end of a message, where it names the flag to use. */
const ADVICE = /: [a-z ]+ --[^"]*$/;

/** Why there is no preview. Where the file can be read in a few ways, it is a question with a button for each. */
export function Problem({ loader, error }: { readonly loader: Loader; readonly error: string }): ReactNode {
  const { option } = loader.preview;
  const choices = choicesOf(option);
  if (!option || !choices) return <Failure message={sentenceOf(error)} />;
  return (
    <div className="note partial question" role="group" aria-label="Question">
      <p role="alert">{sentenceOf(error.replace(ADVICE, ''))}. How is this file written?</p>
      {Object.entries(choices).map(([value, label]) => (
        <button key={value} onClick={() => loader.setOptions({ ...loader.options, [option]: value })}>
          {label}
        </button>
      ))}
    </div>
  );
}
