import type { ReactNode } from 'react';
import type { Bytes } from '../backend/backend.js';
import { onSingleClick } from '../shell/parts.js';
import { codePointOf, identityOf, isOneCharacter, shown } from '../text/bytes.js';
import { MemberName } from './member-name.js';

/** It fills the last row of 2, 3, 4, 6, 8, 9 or 12 columns. */
export const GRID_PAGE_SIZE = 72;
const WIDEST_COLUMN_CHARACTERS = 40;

/** The identities of the members that the page did not have when it was last read. */
export function arrivalsOf(members: readonly Bytes[], previous = members): Set<string> {
  const known = new Set(previous.map(identityOf));
  return new Set(members.map(identityOf).filter((id) => !known.has(id)));
}

interface Props {
  readonly members: readonly Bytes[];
  readonly arrivals: ReadonlySet<string>;
  readonly onRemove?: (member: Bytes) => void;
}

/** Columns as wide as the members need; single characters, unless all are plain ASCII, as tiles with their codes. */
export function MemberGrid({ members, arrivals, onRemove }: Props): ReactNode {
  const isGlyphs = members.every(isOneCharacter) && members.some((member) => member > '~');
  const longest = Math.min(WIDEST_COLUMN_CHARACTERS, Math.max(...members.map((member) => shown(member).length)));
  const columns = `repeat(auto-fill, minmax(min(100%, ${longest + (onRemove ? 7 : 3)}ch), 1fr))`;

  return (
    <ul className={isGlyphs ? 'glyphs' : 'cells'} style={isGlyphs ? undefined : { gridTemplateColumns: columns }}>
      {members.map((member) => (
        <li key={identityOf(member)} className={arrivals.has(identityOf(member)) ? 'arrived' : undefined}>
          <MemberName member={member} />
          {isGlyphs && <small>{codePointOf(member as string)}</small>}
          {onRemove && (
            <button
              className="remove"
              aria-label={`Remove ${shown(member)}`}
              onClick={onSingleClick(() => onRemove(member))}
            />
          )}
        </li>
      ))}
    </ul>
  );
}
