import type { Span } from '@setwise/protocol';
import type { Edit } from '../../changes/change.js';
import type { Collection } from './value-type.js';

/** The `removal` of a collection whose members are removed by `command key member...`. */
export const removalBy =
  (command: Span): Collection['removal'] =>
  (at, members, count, event, emptied) => {
    const edit: Edit = {
      events: [event],
      members: members.subarray(0, count),
      replay: (out, key) => out.writeMembers(command, key, members, count),
    };
    return { kind: 'edit', db: at.db, key: at.key, edit, created: false, emptied };
  };
