import { setFlagsFromString } from 'node:v8';

export function tuneV8(): void {
  // A command passes through many small functions, more than V8 inlines into one by default.
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=4000');
  // Nearly every object dies with its command, so a larger young generation would only cost memory and cache.
  setFlagsFromString('--semi-space-growth-factor=1');
  // So few objects survive that waking other threads to help takes longer than the collection.
  setFlagsFromString('--no-parallel-scavenge');
}
