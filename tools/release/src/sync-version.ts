// changesets versions the workspaces. This carries their version to the root manifest, and to --version and INFO.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { manifestIn, ROOT } from './workspaces.js';

const { version } = manifestIn(join(ROOT, 'packages/engine'));

for (const [file, place] of [
  ['package.json', /(?<="version": ")[^"]+/],
  ['packages/engine/src/environment/version.ts', /(?<=const VERSION = ')[^']+/],
] as const) {
  writeFileSync(join(ROOT, file), readFileSync(join(ROOT, file), 'utf8').replace(place, version));
}
