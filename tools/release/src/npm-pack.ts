import { execFileSync } from 'node:child_process';

/** Packs what `selection` names, without building it again. */
export function npmPack(cwd: string, destination: string, selection: readonly string[]): void {
  const args = ['pack', '--ignore-scripts', '--loglevel=warn', '--pack-destination', destination, ...selection];
  execFileSync('npm', args, { cwd, stdio: 'inherit' });
}
