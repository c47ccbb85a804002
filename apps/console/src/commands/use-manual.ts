import { pairsOf, type Reply } from '../backend/backend.js';
import { useLive } from '../live/use-live.js';

export interface ManualPage {
  readonly name: string;
  readonly syntax: string;
  readonly summary: string;
}

const fieldsOf = (map: Reply | undefined): Map<string, Reply> => new Map(pairsOf((map ?? []) as Reply[]));

function pagesOf(docs: Reply | undefined): ManualPage[] {
  return [...fieldsOf(docs)].flatMap(([id, doc]) => {
    const fields = fieldsOf(doc);
    if (fields.has('subcommands')) return pagesOf(fields.get('subcommands'));
    const syntax = ((fields.get('arguments') ?? []) as Reply[]).map((it) => fieldsOf(it).get('name')).join(' ');
    return { name: id.replace('|', ' ').toUpperCase(), syntax, summary: String(fields.get('summary')) };
  });
}

/** The engine's own account of its commands, read once. */
export function useManual(): readonly ManualPage[] {
  const { value } = useLive<ManualPage[]>(
    async (backend, known) => known ?? pagesOf(await backend.call('COMMAND', 'DOCS')),
    [],
  );
  return value ?? [];
}
