import { CommandSpec } from '../specs/command-spec.js';
import { extend } from './extend.js';

declare module '../specs/command-spec.js' {
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- It must repeat the class's parameter.
  interface CommandSpec<Description> {
    /** @deprecated Use `isIn('set')`. */
    readonly isAboutSets: boolean;
  }
}

extend(CommandSpec, {
  get isAboutSets(): boolean {
    return this.isIn('set');
  },
});
