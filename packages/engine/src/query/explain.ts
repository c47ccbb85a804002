import { textOf, type Span } from '@setwise/protocol';
import type { Formula, SetId, Storage } from '../storage/index.js';
import type { Expression, Term } from './expression.js';

const NAMES = { and: 'intersection', or: 'union', not: 'difference', xor: 'symmetric difference' };

interface Step {
  readonly formula: Formula;
  readonly size: number;
  readonly lines: string[];
}

/** One line for each key and operation, with its size, inputs indented. An intersection lists its smallest first. */
export function explain({ algebra }: Storage, { root, keys }: Expression, setOf: (key: Span) => SetId): string[] {
  function stepOf(term: Term): Step {
    if (typeof term === 'number') return measure(JSON.stringify(textOf(keys[term])), setOf(keys[term]), []);
    const inputs = term.inputs.map(stepOf);
    if (term.op === 'and') inputs.sort((a, b) => a.size - b.size);
    return measure(NAMES[term.op], { op: term.op, inputs: inputs.map(({ formula }) => formula) }, inputs);
  }

  function measure(label: string, formula: Formula, inputs: readonly Step[]): Step {
    const size = algebra.count(formula);
    return {
      formula,
      size,
      lines: [`${label}: ${size}`, ...inputs.flatMap(({ lines }) => lines.map((line) => `  ${line}`))],
    };
  }

  return stepOf(root).lines;
}
