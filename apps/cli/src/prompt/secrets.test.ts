import { expect, test } from 'vitest';
import { holdsSecret } from './secrets.js';

test.each([
  'AUTH pw',
  '  auth ann pw',
  '"\\x41UTH" pw',
  'AUTH "pw',
  'HELLO 3 AUTH ann pw SETNAME me',
  'acl setuser ann on >pw',
  'ACL DRYRUN ann AUTH pw',
  'CONFIG SET requirepass pw',
  'config set maxmemory 1gb masterauth pw',
  'CONFIG SET http-token-secret pw',
  'CONFIG SET tls-key-file-pass pw',
  'SENTINEL SET main auth-pass pw',
  'MIGRATE host 6379 k 0 1000 AUTH pw',
  'MIGRATE host 6379 "" 0 1000 auth2 ann pw KEYS k',
  'SET login "Bearer eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiJhIn0.c2ln"',
  'SET backend redis://:pw@host',
])('%s holds a secret', (line) => expect(holdsSecret(line)).toBe(true));

test.each([
  'SADD authors ann',
  'SCARD passengers',
  'CONFIG SET maxmemory 1gb',
  'HELLO 3',
  'SET url http://host:80/a@b',
])('%s holds none', (line) => expect(holdsSecret(line)).toBe(false));
