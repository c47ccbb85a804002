/** What INFO tells of the sockets. */
export class Traffic {
  inputBytes = 0;
  outputBytes = 0;
  reads = 0;
  writes = 0;
  rejectedConnections = 0;
  queryLimitDisconnections = 0;
  outputLimitDisconnections = 0;

  reset(): void {
    Object.assign(this, new Traffic());
  }
}
