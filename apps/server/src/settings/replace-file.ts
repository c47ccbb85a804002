import { type Span, viewOf } from '@setwise/protocol';
import fs from 'node:fs';
import { dirname } from 'node:path';

const LINE_FEED = Uint8Array.of(0x0a);

/** After a crash the file is the old one or the new one. It keeps its permissions, since it may hold secrets. */
export function replaceFile(path: string, lines: readonly Span[]): void {
  const temporary = `${path}.${process.pid}.tmp`;
  try {
    const content = Buffer.concat(lines.flatMap((line) => [viewOf(line), LINE_FEED]));
    fs.writeFileSync(temporary, content, { mode: 0o600, flag: 'wx' });
    sync(temporary);
    fs.chmodSync(temporary, fs.statSync(path).mode);
    fs.renameSync(temporary, path);
  } finally {
    fs.rmSync(temporary, { force: true });
  }
  if (process.platform !== 'win32') sync(dirname(path), 'r');
}

function sync(path: string, flags = 'r+'): void {
  const descriptor = fs.openSync(path, flags);
  try {
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}
