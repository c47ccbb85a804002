import type { ConnectionState } from '@setwise/client';
import type { ReactNode } from 'react';
import { useBackend } from '../backend/context.js';
import logo from './logo.svg';

const LABELS = {
  connecting: 'Connecting',
  open: 'Live',
  reconnecting: 'Reconnecting',
  unauthorized: 'Locked',
  closed: 'Connecting',
};

const IN_TAB = 'No server is behind this page. The engine runs in the tab, and its data lasts until the page is left.';

interface Props {
  readonly status: ConnectionState['status'];
  readonly children?: ReactNode;
}

export function TopBar({ status, children }: Props): ReactNode {
  const isInTab = useBackend().place === 'tab';
  return (
    <header className="top-bar">
      <a className="brand" href="#query">
        <img src={logo} alt="" />
        Setwise
      </a>
      {children}
      <span
        className={`link-state ${status}`}
        role="status"
        aria-label="Connection"
        title={isInTab ? IN_TAB : location.host}
      >
        {isInTab ? 'In this tab' : LABELS[status]}
      </span>
    </header>
  );
}
