import { Fragment, type ReactNode } from 'react';
import { setColour } from '../diagram/regions.js';
import { keysOf, tokensOf } from './tokens.js';

interface Props {
  readonly expression: string;
  readonly errorOffset?: number;
}

/** The expression, character for character, with each key in the colour that the diagram gives it. */
export function Highlighted({ expression, errorOffset = -1 }: Props): ReactNode {
  const tokens = tokensOf(expression);
  const keys = keysOf(expression);
  return (
    <>
      {tokens.map(({ kind, text, name, start, end }, i) => (
        <Fragment key={start}>
          {expression.slice(tokens[i - 1]?.end ?? 0, start)}
          {start <= errorOffset && errorOffset < end ? (
            <mark>{text}</mark>
          ) : (
            <span className={kind === 'key' ? setColour(keys.indexOf(name)) : kind === 'word' ? undefined : 'operator'}>
              {text}
            </span>
          )}
        </Fragment>
      ))}
      {expression.slice(tokens.at(-1)?.end ?? 0)}
      {errorOffset >= expression.length && <mark> </mark>}
    </>
  );
}
