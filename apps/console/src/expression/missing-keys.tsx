import { candidatePatterns, explainMissingKey, namesIn, type NameUse } from '@setwise/protocol/internal';
import type { ReactNode } from 'react';
import { optional, type Backend, type Bytes } from '../backend/backend.js';
import { findOperands } from '../keys/find-keys.js';
import { useLive } from '../live/use-live.js';
import { useQueryLink } from '../shell/route.js';
import { shown } from '../text/bytes.js';
import { counted } from '../text/figures.js';

const MAX_CHECKED_NAMES = 1000;
/** Each costs a few scans. */
const MAX_EXPLAINED = 5;
const CANDIDATES_PER_PATTERN = 1000;

interface Missing {
  readonly name: string;
  readonly role: NameUse['role'];
  readonly advice?: string;
  readonly replacement?: string;
}

async function isMissing(backend: Backend, { name, role }: NameUse): Promise<boolean> {
  if (role !== 'pattern') return (await optional(backend.call<number>('EXISTS', name))) === 0;
  return (await backend.call<Bytes[]>('SQ.MEMBERS', 'any($1)', 'LIMIT', 1, 'KEYS', name)).length === 0;
}

async function explain(backend: Backend, { name, role }: NameUse): Promise<Missing> {
  if (role === 'pattern') return { name, role };
  const searches = candidatePatterns(name).map((glob) => optional(findOperands(backend, glob, CANDIDATES_PER_PATTERN)));
  const candidates = (await Promise.all(searches)).flatMap((keys) => keys ?? []);
  return { name, role, ...explainMissingKey(name, candidates) };
}

async function findMissing(backend: Backend, expression: string, known: readonly Missing[] = []): Promise<Missing[]> {
  const uses = [...new Map(namesIn(expression).map((use) => [use.name, use])).values()].slice(0, MAX_CHECKED_NAMES);
  const answers = await Promise.all(uses.map((use) => isMissing(backend, use)));
  return Promise.all(
    uses
      .filter((_, i) => answers[i])
      .map(
        async (use, i) =>
          known.find(({ name }) => name === use.name) ?? (i < MAX_EXPLAINED ? explain(backend, use) : use),
      ),
  );
}

/** The names in a valid expression that stand for no key, for as long as the `typed` text is that expression. */
export function useMissingKeys(expression: string, typed: string): readonly Missing[] {
  const { value } = useLive<{ expression: string; missing: Missing[] }>(
    async (backend, previous) => ({ expression, missing: await findMissing(backend, expression, previous?.missing) }),
    [expression],
  );
  return value?.expression === typed ? value.missing : [];
}

/** A missing key counts as empty, so without this note a typo would give a wrong count in silence. */
export function MissingKeys({
  expression,
  missing,
}: {
  readonly expression: string;
  missing: readonly Missing[];
}): ReactNode {
  const linkTo = useQueryLink();
  const rest = missing.slice(MAX_EXPLAINED);
  const withReplacement = (name: string, replacement: string): string =>
    namesIn(expression)
      .filter((use) => use.name === name)
      .reduceRight((text, { start, end }) => text.slice(0, start) + replacement + text.slice(end), expression);

  return (
    <span className="missing" role="status" aria-label="Missing keys">
      {missing.slice(0, MAX_EXPLAINED).map(({ name, role, advice, replacement }) => (
        <span key={name}>
          {role === 'pattern' ? 'No key matches' : 'There is no key'} <code>{shown(name, 80)}</code>, so it counts as
          empty. {advice && shown(advice)}{' '}
          {replacement && (
            <a href={linkTo(withReplacement(name, replacement))} aria-label={`Use ${shown(replacement)}`}>
              Use that
            </a>
          )}
        </span>
      ))}
      {rest.length > 0 && (
        <span>
          {counted(rest.length, 'more key')} missing: <code>{shown(rest.map(({ name }) => name).join(', '))}</code>
        </span>
      )}
    </span>
  );
}
