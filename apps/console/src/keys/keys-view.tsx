import { useState, type ReactNode } from 'react';
import type { Bytes } from '../backend/backend.js';
import { useBackend, useMayWrite } from '../backend/context.js';
import { useSettled } from '../live/use-settled.js';
import { Card, Field } from '../shell/parts.js';
import { goTo, keyLink } from '../shell/route.js';
import { identityOf } from '../text/bytes.js';
import { BulkDelete } from './bulk-delete.js';
import { globOf } from './find-keys.js';
import { KeyDetail } from './key-detail.js';
import { ScannedKeys, TreeContext } from './key-tree.js';
import { NewSet } from './new-set.js';

/** `named` is the key in the address. An address can name neither the empty key nor one that is not text. */
export function KeysView({ named }: { readonly named: string }): ReactNode {
  const { grant } = useBackend();
  const mayWrite = useMayWrite();
  const [unnamed, setUnnamed] = useState<Bytes>();
  const [typed, setTyped] = useState('');
  const [doomedGlob, setDoomedGlob] = useState<string>();
  const filter = useSettled(typed);
  const selected = named || unnamed;

  function onSelect(key?: Bytes): void {
    const name = typeof key === 'string' ? key : '';
    setUnnamed(name ? undefined : key);
    goTo(keyLink(name));
  }

  const tools = mayWrite && (
    <>
      {filter && <button onClick={() => setDoomedGlob(globOf(filter))}>Delete matching</button>}
      <button onClick={() => onSelect()}>New set</button>
    </>
  );

  return (
    <div className="keys">
      <Card title="Keys" className="key-list" tools={tools}>
        <Field
          type="search"
          label="Filter keys"
          placeholder="Filter: text, or a glob"
          data-shortcut
          value={typed}
          onText={setTyped}
        />
        <div className="scroller">
          <TreeContext value={{ selected, onSelect, onDelete: mayWrite ? setDoomedGlob : undefined }}>
            <ScannedKeys key={filter} glob={filter ? globOf(filter) : '*'} prefix={filter ? undefined : ''} />
          </TreeContext>
        </div>
        {grant && <p className="note">A token can list only sets and sorted sets.</p>}
      </Card>
      {selected !== undefined && <KeyDetail key={identityOf(selected)} name={selected} onClose={() => onSelect()} />}
      {selected === undefined &&
        (mayWrite ? <NewSet onMade={onSelect} /> : <p className="card empty">Choose a key.</p>)}
      {doomedGlob && <BulkDelete glob={doomedGlob} onClose={() => setDoomedGlob(undefined)} />}
    </div>
  );
}
