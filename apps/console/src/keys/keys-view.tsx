import { useState, type ReactNode } from 'react';
import type { Bytes } from '../backend/backend.js';
import { identityOf } from '../text/bytes.js';
import { KeyDetail } from './key-detail.js';
import { KeyList } from './key-list.js';
import { NewSet } from './new-set.js';

export function KeysView(): ReactNode {
  const [selected, setSelected] = useState<Bytes>();
  return (
    <div className="keys">
      <KeyList selected={selected} onSelect={setSelected} />
      {selected === undefined ? (
        <NewSet onMade={setSelected} />
      ) : (
        <KeyDetail key={identityOf(selected)} name={selected} onClose={() => setSelected(undefined)} />
      )}
    </div>
  );
}
