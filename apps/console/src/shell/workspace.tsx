import type { ConnectionState } from '@setwise/client';
import { useEffect, useState, type ReactNode } from 'react';
import type { Identity } from '../backend/backend.js';
import { useBackend } from '../backend/context.js';
import { CatalogContext, readCatalog } from '../catalog/catalog.js';
import { CommandsView } from '../commands/commands-view.js';
import { useTerminal } from '../commands/use-terminal.js';
import { KeysView } from '../keys/keys-view.js';
import { useLive } from '../live/use-live.js';
import { useSurvey } from '../live/use-survey.js';
import { DropTarget } from '../load/drop-target.js';
import { LoadView } from '../load/load-view.js';
import { useLoader } from '../load/use-loader.js';
import { MemberView } from '../members/member-view.js';
import { QueryView } from '../query/query-view.js';
import { TrickleContext, useTrickle } from '../sample/trickle.js';
import { StatusView } from '../status/status-view.js';
import { useReadings } from '../status/use-readings.js';
import { counted, formatCount, formatSize } from '../text/figures.js';
import { goTo, LayoutContext, queryLink, useRoute, type Route } from './route.js';
import { TopBar } from './top-bar.js';

const VIEWS = ['Query', 'Keys', 'Load', 'Commands', 'Status'];
/** This one is reached from a member, and has no link in the top bar. */
const MEMBER_VIEW = 'Member';

interface Props {
  readonly status: ConnectionState['status'];
  reopen(change: Partial<Identity>): Promise<void>;
  onLogIn(): void;
}

/** The views, and what outlasts a change from one to another. */
export function Workspace({ status, reopen, onLogIn }: Props): ReactNode {
  const { place, identity } = useBackend();
  const [route, setSubject] = useRoute();
  const view = [...VIEWS, MEMBER_VIEW].find((name) => name.toLowerCase() === route.view) ?? 'Query';
  const [query, setQuery] = useState<Route>({ view: 'query', subject: '' });
  if (view === 'Query' && route !== query) setQuery(route);

  const { value: keyCount } = useLive((backend) => backend.call<number>('DBSIZE'), []);
  const readings = useReadings();
  const latest = readings.value?.at(-1);
  const catalog = useSurvey(readCatalog, []);
  const loader = useLoader();
  const trickle = useTrickle();
  const terminal = useTerminal(reopen);
  useEffect(focusOnSlash, []);

  function showFiles(files: File[]): void {
    loader.choose(files);
    goTo('#load');
  }

  return (
    <CatalogContext value={catalog}>
      <title>{`${view} · Setwise`}</title>
      <TopBar status={status}>
        <nav aria-label="Views">
          {VIEWS.map((name) => (
            <a
              key={name}
              href={name === 'Query' ? queryLink(query.subject, query.layout) : `#${name.toLowerCase()}`}
              aria-current={name === view ? 'page' : undefined}
            >
              {name}
            </a>
          ))}
        </nav>
        <p className="vitals">
          {identity.database > 0 && <span>database {identity.database}</span>}
          {keyCount !== undefined && <span>{counted(keyCount, 'key')}</span>}
          {latest && <span>{formatSize(latest.usedBytes)}</span>}
          {latest && <span>{formatCount(latest.commandsPerSecond)} commands/s</span>}
        </p>
        {place === 'server' && (
          // Credentials are kept in memory only, so a reload forgets them, and everything that they read.
          <button className="plain" onClick={identity.credentials ? () => location.reload() : onLogIn}>
            {identity.credentials ? 'Log out' : 'Log in'}
          </button>
        )}
      </TopBar>
      {status === 'reconnecting' && (
        <p className="banner">The server does not answer. This is the last that it said; the page keeps trying.</p>
      )}
      <main key={identity.database}>
        <h1 className="unseen">{view}</h1>
        {view === 'Query' && (
          <LayoutContext value={route.layout ?? {}}>
            <TrickleContext value={trickle}>
              <QueryView expression={route.subject} onChange={setSubject} />
            </TrickleContext>
          </LayoutContext>
        )}
        {view === 'Keys' && <KeysView named={route.subject} />}
        {view === MEMBER_VIEW && <MemberView member={route.subject} onChange={setSubject} />}
        {view === 'Load' && <LoadView loader={loader} />}
        {view === 'Commands' && <CommandsView terminal={terminal} />}
        {view === 'Status' && <StatusView readings={readings} onSelect={(database) => reopen({ database })} />}
      </main>
      <DropTarget onDrop={showFiles} />
    </CatalogContext>
  );
}

/** `/` goes to the view's main field. */
function focusOnSlash(): () => void {
  const listener = (event: KeyboardEvent): void => {
    if (event.key !== '/' || event.ctrlKey || event.metaKey || (event.target as Element).matches('input, textarea'))
      return;
    event.preventDefault();
    document.querySelector<HTMLElement>('[data-shortcut]')?.focus();
  };
  addEventListener('keydown', listener);
  return () => removeEventListener('keydown', listener);
}
