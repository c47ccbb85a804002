import { textOf, type Span } from '@setwise/protocol';
import type { SetId, Storage } from '../storage/index.js';
import type { Expression, Term } from './expression.js';

const NAMES = { and: 'intersection', or: 'union', not: 'difference', xor: 'symmetric difference' };

interface Step {
  readonly label: string;
  readonly size: number;
  readonly inputs: readonly Step[];
}

/** One line for each key and operation, with its size, inputs indented. An intersection lists its smallest first. */
export function explain({ algebra, sets }: Storage, { root, keys }: Expression, setOf: (key: Span) => SetId): string[] {
  /** Each operation is built once, from the results of its inputs. The caller frees the set of an operation. */
  function measure(term: Term): { step: Step; set: SetId } {
    if (typeof term === 'number') {
      const set = setOf(keys[term]);
      return { step: { label: JSON.stringify(textOf(keys[term])), size: sets.size(set), inputs: [] }, set };
    }
    const measured: { step: Step; set: SetId }[] = [];
    try {
      for (const input of term.inputs) measured.push(measure(input));
      const set = algebra.build({ op: term.op, inputs: measured.map((it) => it.set) });
      const inputs = measured.map(({ step }) => step);
      if (term.op === 'and') inputs.sort((a, b) => a.size - b.size);
      return { step: { label: NAMES[term.op], size: sets.size(set), inputs }, set };
    } finally {
      for (const { step, set } of measured) if (step.inputs.length > 0) sets.free(set);
    }
  }

  const lines: string[] = [];
  function describe({ label, size, inputs }: Step, indent: string): void {
    lines.push(`${indent}${label}: ${size}`);
    for (const input of inputs) describe(input, `${indent}  `);
  }

  const { step, set } = measure(root);
  if (step.inputs.length > 0) sets.free(set);
  describe(step, '');
  return lines;
}
