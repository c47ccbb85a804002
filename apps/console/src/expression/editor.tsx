import { quoteKey } from '@setwise/protocol/internal';
import { useLayoutEffect, useRef, useState, type KeyboardEvent, type ReactNode } from 'react';
import { shown } from '../text/bytes.js';
import { Highlighted } from './highlighted.js';
import type { Problem } from './problem.js';
import { tokensOf } from './tokens.js';
import { useCompletions } from './use-completions.js';

interface Props {
  readonly expression: string;
  readonly problem?: Problem;
  /** Stands under the field while there is no problem, in place of the list of operators. */
  readonly note?: ReactNode;
  onChange(expression: string): void;
}

/** A text area whose own text is transparent, over a coloured copy: editing, selection and undo stay the browser's. */
export function Editor({ expression, problem, note, onChange }: Props): ReactNode {
  const field = useRef<HTMLTextAreaElement>(null);
  const caretAfterRender = useRef<number>(undefined);
  // With its text, since the Back button changes the expression and leaves the focus here.
  const [completing, setCompleting] = useState<{ text: string; caret?: number }>();
  const [position, setPosition] = useState(0);

  const completingAt = completing?.text === expression ? completing.caret : undefined;
  const word = completingAt === undefined ? undefined : wordAt(expression, completingAt);
  const completions = useCompletions(word?.name);
  const active = Math.min(position, completions.length - 1);
  const isOpen = completions.length > 0;

  useLayoutEffect(() => {
    const caret = caretAfterRender.current;
    if (caret !== undefined) field.current!.setSelectionRange(caret, caret);
    caretAfterRender.current = undefined;
  });

  function completeAt(caret: number | undefined, text = expression): void {
    setCompleting({ text, caret });
    setPosition(0);
  }

  function accept(key: string): void {
    const head = expression.slice(0, word!.start) + quoteKey(key);
    caretAfterRender.current = head.length;
    onChange(head + expression.slice(word!.end));
    completeAt(undefined);
  }

  function onKeyDown(event: KeyboardEvent<HTMLTextAreaElement>): void {
    const { key, shiftKey, currentTarget, nativeEvent } = event;
    if (nativeEvent.isComposing) return;
    if (isOpen && (key === 'Enter' || (key === 'Tab' && !shiftKey))) accept(completions[active]);
    else if (isOpen && key === 'ArrowDown') setPosition((active + 1) % completions.length);
    else if (isOpen && key === 'ArrowUp') setPosition((active || completions.length) - 1);
    else if (key === 'ArrowDown' && currentTarget.selectionStart === expression.length) completeAt(expression.length);
    else if (key === 'Escape' || key === 'Enter') completeAt(undefined);
    else return /^(Arrow|Home|End)/.test(key) ? completeAt(undefined) : undefined;
    event.preventDefault();
  }

  return (
    <div className="editor">
      <div className={problem ? 'editor-box invalid' : 'editor-box'}>
        <div className="editor-copy" aria-hidden>
          <Highlighted expression={expression} errorOffset={problem?.offset} />{' '}
        </div>
        <textarea
          ref={field}
          data-shortcut
          rows={1}
          value={expression}
          placeholder="(a | b) & c - d"
          spellCheck={false}
          autoCapitalize="off"
          autoComplete="off"
          autoCorrect="off"
          role="combobox"
          aria-label="Expression"
          aria-autocomplete="list"
          aria-expanded={isOpen}
          aria-controls="completions"
          aria-activedescendant={isOpen ? `completion-${active}` : undefined}
          aria-invalid={problem !== undefined}
          aria-describedby="editor-note"
          onKeyDown={onKeyDown}
          onBlur={() => completeAt(undefined)}
          onClick={() => completeAt(undefined)}
          onChange={({ target: { value, selectionStart } }) => {
            onChange(value);
            completeAt(wordAt(value, selectionStart).name ? selectionStart : undefined, value);
          }}
        />
        <ul id="completions" className="completions" role="listbox" aria-label="Keys" hidden={!isOpen}>
          {completions.map((key, i) => (
            <li
              key={key}
              id={`completion-${i}`}
              role="option"
              aria-selected={i === active}
              onMouseDown={(event) => event.preventDefault()}
              onClick={() => accept(key)}
            >
              {shown(key)}
            </li>
          ))}
        </ul>
      </div>
      <p id="editor-note" className="editor-note">
        {problem ? <span role="alert">{problem.message}</span> : (note ?? <Operators />)}
      </p>
    </div>
  );
}

const OPERATORS = {
  '&': 'and',
  '|': 'or',
  '-': 'but not',
  '^': 'one or the other',
  '>=': 'compare',
  'in 1..9': 'range',
};

function Operators(): ReactNode {
  return Object.entries(OPERATORS).map(([operator, meaning]) => (
    <span key={operator}>
      <kbd>{operator}</kbd> {meaning}
    </span>
  ));
}

/** The key that the caret touches, or an empty one at the caret. */
function wordAt(expression: string, caret: number): { name: string; start: number; end: number } {
  const token = tokensOf(expression).find(({ kind, start, end }) => kind === 'key' && start < caret && caret <= end);
  return token ?? { name: '', start: caret, end: caret };
}
