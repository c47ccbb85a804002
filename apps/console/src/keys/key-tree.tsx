import { createContext, use, useMemo, useState, type ReactNode } from 'react';
import { optional, type Backend, type Bytes } from '../backend/backend.js';
import { useLive } from '../live/use-live.js';
import { useSurvey } from '../live/use-survey.js';
import { PartialNote } from '../shell/partial-note.js';
import { Failure } from '../shell/parts.js';
import { identityOf, shown } from '../text/bytes.js';
import { counted, formatCount } from '../text/figures.js';
import { findKeys, startingWith, type FoundKeys, type KeyType } from './find-keys.js';
import { flatLevel, levelOf, type Folder } from './tree.js';
import { TYPES } from './types.js';

const KEYS_PER_SCAN = 5000;
const ROWS_PER_STEP = 30;

interface TreeActions {
  readonly selected?: Bytes;
  onSelect(key: Bytes): void;
  /** It is missing for a user who may not write. */
  readonly onDelete?: (glob: string) => void;
}

export const TreeContext = createContext<TreeActions | undefined>(undefined);

interface ScannedProps {
  readonly glob: string;
  /** What the keys have in common. Without it, they are listed by their whole names and not in folders. */
  readonly prefix?: string;
}

/** The keys that match a glob, as far as a bounded scan finds them. */
export function ScannedKeys({ glob, prefix }: ScannedProps): ReactNode {
  const {
    value: found,
    error,
    widen,
  } = useSurvey((backend, effort) => findKeys(backend, glob, { wanted: KEYS_PER_SCAN, effort }), [glob]);
  return (
    <>
      <Failure message={error} />
      {found?.isPartial && (
        <PartialNote widen={widen}>A partial scan found {counted(found.keys.length, 'key')}.</PartialNote>
      )}
      {found?.keys.length === 0 && !found.isPartial && (
        <p className="empty">{glob === '*' ? 'No keys here.' : 'No key matches.'}</p>
      )}
      {found && <Branch prefix={prefix} {...found} />}
    </>
  );
}

async function sizeOf(backend: Backend, key: Bytes): Promise<{ type: KeyType; size?: number } | undefined> {
  const type = await optional(backend.call<KeyType | 'none'>('TYPE', key));
  if (!type || type === 'none') return undefined;
  return { type, size: await optional(backend.call<number>(TYPES[type].sizeCommand, key)) };
}

function Branch({ prefix, keys, isPartial }: FoundKeys & { readonly prefix?: string }): ReactNode {
  const { selected, onSelect } = use(TreeContext)!;
  const [limit, setLimit] = useState(ROWS_PER_STEP);
  const level = useMemo(
    () => (prefix === undefined ? flatLevel(keys) : levelOf(prefix, keys, isPartial)),
    [prefix, keys, isPartial],
  );
  const folders = level.folders.slice(0, limit);
  const leaves = level.leaves.slice(0, limit);
  const hiddenCount = level.folders.length + level.leaves.length - folders.length - leaves.length;
  const { value: sizes } = useLive(
    async (backend) =>
      new Map(await Promise.all(leaves.map(async (key) => [identityOf(key), await sizeOf(backend, key)] as const))),
    [level, limit],
  );

  return (
    <ul className="rows tree">
      {folders.map((folder) => (
        <FolderRow
          key={folder.prefix}
          {...folder}
          parent={prefix!}
          isPartial={isPartial}
          isAlone={folders.length + leaves.length === 1}
        />
      ))}
      {leaves.map((key) => {
        const { type, size } = sizes?.get(identityOf(key)) ?? {};
        const figure =
          type && size !== undefined
            ? type === 'set'
              ? formatCount(size)
              : `${TYPES[type].noun} · ${formatCount(size)}`
            : '';
        return (
          <li key={identityOf(key)}>
            <button
              aria-label={`${shown(key)} ${figure}`}
              aria-current={selected !== undefined && identityOf(key) === identityOf(selected)}
              onClick={() => onSelect(key)}
            >
              <code>{shown(typeof key === 'string' ? key.slice(prefix?.length) : key)}</code>
              <span className="figure">{figure}</span>
            </button>
          </li>
        );
      })}
      {hiddenCount > 0 && (
        <li>
          <button className="more" onClick={() => setLimit(limit + ROWS_PER_STEP)}>
            Show more of {formatCount(hiddenCount)}
          </button>
        </li>
      )}
    </ul>
  );
}

interface FolderProps extends Folder {
  readonly parent: string;
  readonly isPartial: boolean;
  readonly isAlone: boolean;
}

function FolderRow({ prefix, keys, parent, isPartial, isAlone }: FolderProps): ReactNode {
  const { selected, onDelete } = use(TreeContext)!;
  const [isOpen, setIsOpen] = useState(
    (isAlone && !isPartial) || (typeof selected === 'string' && selected.startsWith(prefix)),
  );
  const glob = startingWith(prefix);
  const count = isPartial ? `${formatCount(keys.length)}+ keys` : counted(keys.length, 'key');
  return (
    <li>
      <div className="folder">
        <button aria-label={`${shown(prefix)} ${count}`} aria-expanded={isOpen} onClick={() => setIsOpen(!isOpen)}>
          <code>{shown(prefix.slice(parent.length))}</code>
          <span className="figure">{count}</span>
        </button>
        {onDelete && (
          <button
            className="remove"
            title="Delete these keys"
            aria-label={`Delete ${shown(glob)}`}
            onClick={() => onDelete(glob)}
          />
        )}
      </div>
      {isOpen && (
        <div className="branch">
          {isPartial ? (
            <ScannedKeys glob={glob} prefix={prefix} />
          ) : (
            <Branch prefix={prefix} keys={keys} isPartial={false} />
          )}
        </div>
      )}
    </li>
  );
}
