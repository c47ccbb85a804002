/** A cluster's answer that another node has the slot: for good after MOVED, and for one command after ASK. */
export interface Redirect {
  readonly kind: 'MOVED' | 'ASK';
  readonly slot: number;
  /** It is empty if the node does not know its own name, and then means the host that answered. */
  readonly host: string;
  readonly port: number;
}

/** It is undefined for any other error line. */
export function readRedirect(line: string): Redirect | undefined {
  const [, kind, slot, host, port] = /^(MOVED|ASK) (\d{1,5}) (\S*):(\d{1,5})$/.exec(line) ?? [];
  return kind === 'MOVED' || kind === 'ASK' ? { kind, slot: Number(slot), host, port: Number(port) } : undefined;
}
