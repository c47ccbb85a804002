import type { ReactNode } from 'react';
import type { Bytes } from '../backend/backend.js';
import { memberLink } from '../shell/route.js';
import { shown } from '../text/bytes.js';

/** A member, which leads to the sets that it is in if an address can name it. */
export function MemberName({ member }: { readonly member: Bytes }): ReactNode {
  const name = <bdi className={shown(member) === member ? undefined : 'escape'}>{shown(member)}</bdi>;
  const href = typeof member === 'string' && member !== '' ? memberLink(member) : undefined;
  return (
    <a className="member" href={href}>
      {name}
    </a>
  );
}
