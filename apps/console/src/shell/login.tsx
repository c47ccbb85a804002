import type { Credentials } from '@setwise/client';
import { useState, type ReactNode } from 'react';
import { useAction } from '../live/use-action.js';
import { Failure, Form } from './parts.js';

interface Props {
  /** Why the last login no longer holds. */
  readonly reason?: string;
  onLogIn(credentials: Credentials): Promise<void>;
  readonly onCancel?: () => void;
}

export function Login({ reason, onLogIn, onCancel }: Props): ReactNode {
  const [username, setUsername] = useState('');
  const [password, setPassword] = useState('');
  const { run, error = reason } = useAction();
  return (
    <main>
      <Form className="card login" onSend={() => run(() => onLogIn({ username, password }))}>
        <h1>Log in</h1>
        <p className="note">to Setwise at {location.host}</p>
        <label>
          User
          <input
            value={username}
            placeholder="default"
            autoComplete="username"
            autoCapitalize="off"
            onChange={({ target }) => setUsername(target.value)}
          />
        </label>
        <label>
          Password or token
          <input
            type="password"
            value={password}
            autoComplete="current-password"
            autoFocus
            onChange={({ target }) => setPassword(target.value)}
          />
        </label>
        <Failure message={error} />
        <button className="primary">Log in</button>
        {onCancel && (
          <button type="button" onClick={onCancel}>
            Cancel
          </button>
        )}
      </Form>
    </main>
  );
}
