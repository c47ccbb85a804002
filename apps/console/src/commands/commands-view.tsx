import { useEffect, useRef, useState, type KeyboardEvent, type ReactNode } from 'react';
import { Card, Field, Form } from '../shell/parts.js';
import { formatMs } from '../text/figures.js';
import { useManual, type ManualPage } from './use-manual.js';
import type { Terminal } from './use-terminal.js';

const MAX_HINTS = 12;
const SUGGESTIONS = [
  'SADD fruit apple pear "blood orange"',
  'SADD red apple brick',
  'SQ.MEMBERS "fruit & red"',
  'INFO memory',
];

export function CommandsView({ terminal: { entries, send, clear } }: { readonly terminal: Terminal }): ReactNode {
  const [line, setLine] = useState('');
  const [stepsBack, setStepsBack] = useState(0);
  const log = useRef<HTMLDivElement>(null);
  const field = useRef<HTMLInputElement>(null);
  useEffect(() => void log.current!.scrollTo(0, log.current!.scrollHeight), [entries]);

  function submit(): void {
    if (line.trim()) send(line);
    setLine('');
    setStepsBack(0);
  }

  function recall(event: KeyboardEvent): void {
    if (event.key !== 'ArrowUp' && event.key !== 'ArrowDown') return;
    event.preventDefault();
    const steps = stepsBack + (event.key === 'ArrowUp' ? 1 : -1);
    if (steps < 0 || steps > entries.length) return;
    setStepsBack(steps);
    setLine(entries[entries.length - steps]?.line ?? '');
  }

  function suggest(text: string): void {
    setLine(text);
    field.current!.focus();
  }

  return (
    <Card title="Commands" className="terminal" tools={<button onClick={clear}>Clear</button>}>
      <div ref={log} className="log" role="log" aria-label="Replies" tabIndex={0}>
        {entries.length === 0 && (
          <div className="suggestions">
            <p className="note">Type commands as in redis-cli. For example:</p>
            {SUGGESTIONS.map((text) => (
              <button key={text} className="plain" onClick={() => suggest(text)}>
                <code>{text}</code>
              </button>
            ))}
          </div>
        )}
        {entries.map(({ id, line, outcome }) => (
          <article key={id}>
            <header>
              <code>{line}</code>
              <span className="note">{outcome ? formatMs(outcome.tookMs) : 'running'}</span>
            </header>
            <pre className={outcome?.isError ? 'error' : undefined}>{outcome?.text}</pre>
          </article>
        ))}
      </div>
      <Form className="inline" onSend={submit}>
        <Field ref={field} label="Command" data-shortcut autoFocus value={line} onText={setLine} onKeyDown={recall} />
        <button className="primary">Run</button>
      </Form>
      <p className="hint note">{hintFor(line, useManual())}</p>
    </Card>
  );
}

/** The syntax of the command that is being typed or, until that is plain, the names that it might be. */
function hintFor(line: string, manual: readonly ManualPage[]): ReactNode {
  const typed = line.trimStart().toUpperCase();
  if (!typed) return 'The up arrow brings back earlier commands.';
  const page = manual.find(({ name }) => `${typed} `.startsWith(`${name} `));
  if (page) {
    return (
      <>
        <code>
          {page.name} {page.syntax}
        </code>
        {page.summary}
      </>
    );
  }
  const names = manual.map(({ name }) => name).filter((name) => name.startsWith(typed));
  return <code>{names.sort().slice(0, MAX_HINTS).join(' · ')}</code>;
}
