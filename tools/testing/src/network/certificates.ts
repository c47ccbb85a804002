import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { scratchDir } from '../processes/janitor.js';

/** Paths of PEM files. The authority signed both certificates, which are good for localhost, 127.0.0.1 and ::1. */
export interface Certificates {
  caFile: string;
  certFile: string;
  keyFile: string;
  clientCertFile: string;
  clientKeyFile: string;
}

export function makeCertificates(): Certificates {
  const dir = scratchDir();
  const issue = (name: string, extra: string): void => {
    const key = `-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout ${name}.key`;
    const args = `req -x509 ${key} -days 2 -subj /CN=${name} -out ${name}.crt ${extra}`;
    execFileSync('openssl', args.split(' '), { cwd: dir, stdio: 'pipe' });
  };
  const names = 'subjectAltName=DNS:localhost,IP:127.0.0.1,IP:::1';
  const signed = `-CA ca.crt -CAkey ca.key -addext basicConstraints=CA:FALSE -addext ${names}`;
  issue('ca', '-addext keyUsage=keyCertSign');
  issue('server', signed);
  issue('client', signed);
  return {
    caFile: join(dir, 'ca.crt'),
    certFile: join(dir, 'server.crt'),
    keyFile: join(dir, 'server.key'),
    clientCertFile: join(dir, 'client.crt'),
    clientKeyFile: join(dir, 'client.key'),
  };
}
