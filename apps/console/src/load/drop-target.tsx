import { useEffect, useEffectEvent, useState, type ReactNode } from 'react';

/** Takes files that are dropped anywhere on the page. Without it, the browser would leave the page to open them. */
export function DropTarget({ onDrop }: { onDrop(files: File[]): void }): ReactNode {
  const [isOver, setIsOver] = useState(false);
  const take = useEffectEvent(onDrop);

  useEffect(() => {
    const listeners = new AbortController();
    function listen(type: 'dragover' | 'dragleave' | 'drop', handle: (event: DragEvent) => void): void {
      const listener = (event: DragEvent): void => {
        if (!event.dataTransfer?.types.includes('Files')) return;
        event.preventDefault();
        handle(event);
      };
      addEventListener(type, listener, { signal: listeners.signal });
    }
    listen('dragover', () => setIsOver(true));
    listen('dragleave', ({ relatedTarget }) => setIsOver(relatedTarget !== null));
    listen('drop', ({ dataTransfer }) => {
      setIsOver(false);
      if (dataTransfer!.files.length > 0) take([...dataTransfer!.files]);
    });
    return () => listeners.abort();
  }, []);

  return isOver && <div className="drop-target">Drop the file to see what it would load</div>;
}
