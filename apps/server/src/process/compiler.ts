import { setFlagsFromString } from 'node:v8';

/** A command passes through many small functions, more than V8 inlines into one by default. */
export function tuneCompiler(): void {
  setFlagsFromString('--max-inlined-bytecode-size=1000');
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=4000');
}
