import type { ComponentProps, MouseEvent, ReactNode } from 'react';

interface CardProps {
  readonly title: string;
  readonly className?: string;
  readonly tools?: ReactNode;
  readonly children: ReactNode;
}

export function Card({ title, className = '', tools, children }: CardProps): ReactNode {
  return (
    <section className={`card ${className}`} aria-label={title}>
      <header>
        <h2>{title}</h2>
        {tools}
      </header>
      {children}
    </section>
  );
}

export function Failure({ message }: { readonly message?: string }): ReactNode {
  if (!message) return null;
  return (
    <p className="failure" role="alert">
      {message}
    </p>
  );
}

export function Bar({ share }: { readonly share: number }): ReactNode {
  return (
    <span className="bar" aria-hidden>
      <span style={{ width: `${100 * Math.min(1, share)}%` }} />
    </span>
  );
}

interface FieldProps extends ComponentProps<'input'> {
  readonly label: string;
  onText(text: string): void;
}

/** For keys, members and commands, which no browser should correct. */
export function Field({ label, onText, ...rest }: FieldProps): ReactNode {
  return (
    <input
      aria-label={label}
      placeholder={label}
      spellCheck={false}
      autoCapitalize="off"
      autoComplete="off"
      autoCorrect="off"
      onChange={({ target }) => onText(target.value)}
      {...rest}
    />
  );
}

/** A form that the page handles itself. */
export function Form({ onSend, ...rest }: ComponentProps<'form'> & { onSend(): unknown }): ReactNode {
  return (
    <form
      {...rest}
      onSubmit={(event) => {
        event.preventDefault();
        onSend();
      }}
    />
  );
}

interface PagerProps {
  readonly children: ReactNode;
  readonly onPrevious?: () => void;
  readonly onNext?: () => void;
}

/** A button with nowhere to go keeps the focus, which `disabled` would drop. */
export function Pager({ children, onPrevious, onNext }: PagerProps): ReactNode {
  if (!onPrevious && !onNext) return null;
  return (
    <footer className="pager">
      <span className="note">{children}</span>
      <button aria-disabled={!onPrevious} onClick={onPrevious}>
        Previous
      </button>
      <button aria-disabled={!onNext} onClick={onNext}>
        Next
      </button>
    </footer>
  );
}

/** For a button that destroys data. The second click of a double click was not aimed at whatever has come under it. */
export function onSingleClick(act: () => unknown): (event: MouseEvent) => void {
  return ({ detail }) => void (detail <= 1 && act());
}
