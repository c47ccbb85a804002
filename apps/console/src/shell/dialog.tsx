import { useLayoutEffect, useRef, type ReactNode } from 'react';
import { Failure, onSingleClick } from './parts.js';

interface DialogProps {
  readonly title: string;
  readonly children: ReactNode;
  onClose(): void;
}

/** A modal dialog, which is open for as long as it is rendered. */
export function Dialog({ title, children, onClose }: DialogProps): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const element = dialog.current!;
    element.showModal();
    // Closing it before it leaves the page gives the focus back to the button that opened it.
    return () => element.close();
  }, []);
  return (
    <dialog ref={dialog} className="card" aria-label={title} onClose={onClose}>
      <h2>{title}</h2>
      {children}
    </dialog>
  );
}

interface ConfirmProps extends DialogProps {
  /** The label of the button that destroys. */
  readonly action: string;
  readonly isDisabled?: boolean;
  readonly error?: string;
  onConfirm(): unknown;
}

/** Asks before data is destroyed. The focus starts on Cancel, so a repeated Enter is as harmless as a double click. */
export function Confirm({ action, isDisabled, error, onConfirm, children, ...dialog }: ConfirmProps): ReactNode {
  return (
    <Dialog {...dialog}>
      {children}
      <Failure message={error} />
      <footer className="actions">
        <button onClick={dialog.onClose}>Cancel</button>
        <button className="danger" disabled={isDisabled} onClick={onSingleClick(onConfirm)}>
          {action}
        </button>
      </footer>
    </Dialog>
  );
}
