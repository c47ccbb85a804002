import { useEffect, useState, useSyncExternalStore, type ReactNode } from 'react';
import type { Backend, Identity } from '../backend/backend.js';
import { BackendContext } from '../backend/context.js';
import { hurryAll } from '../live/use-live.js';
import { Login } from './login.js';
import { TopBar } from './top-bar.js';
import { Workspace } from './workspace.js';

export function App({ first }: { readonly first: Backend }): ReactNode {
  const [backend, setBackend] = useState(first);
  const [wantsLogin, setWantsLogin] = useState(false);
  const { status, error } = useSyncExternalStore(backend.connection.subscribe, backend.connection.getSnapshot);
  useEffect(hurryAll, [status]);

  async function reopen(change: Partial<Identity>): Promise<void> {
    setBackend(await backend.reopen(change));
    setWantsLogin(false);
  }

  const mustLogIn = status === 'unauthorized';
  return (
    <BackendContext value={backend}>
      {mustLogIn || wantsLogin ? (
        <>
          <TopBar status={status} />
          <Login
            reason={mustLogIn && backend.identity.credentials ? error?.message : undefined}
            onLogIn={(credentials) => reopen({ credentials })}
            onCancel={mustLogIn ? undefined : () => setWantsLogin(false)}
          />
        </>
      ) : (
        <Workspace status={status} reopen={reopen} onLogIn={() => setWantsLogin(true)} />
      )}
    </BackendContext>
  );
}
