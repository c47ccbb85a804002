import { textOf, type Span } from '@setwise/protocol';
import type { Formula, SetId, Storage } from '../storage/index.js';
import { formatScore } from '../values/sorted-set/score-text.js';
import { amountsOf, binderOf, type Scope } from './expressions/binding.js';
import type { Expression, Term } from './expressions/terms.js';

const NAMES = { and: 'intersection', or: 'union', not: 'difference', xor: 'symmetric difference' };

interface Step {
  readonly label: string;
  readonly size: number;
  readonly inputs: readonly Step[];
}

/** One line for each key and operation, with its size, inputs indented. An intersection lists its smallest first. */
export function explain({ algebra, sets }: Storage, expression: Expression, scope: Scope): string[] {
  const formulaOf = binderOf(expression, scope);
  const quoted = (name: Span): string => JSON.stringify(textOf(name));

  function labelOf(term: Term): string {
    if (typeof term === 'number') return quoted(expression.keys[term]);
    if (term.op === 'any') return `any(${quoted(expression.patterns[term.pattern])})`;
    if (term.op === 'atleast') return `at least ${term.needed}`;
    if (term.op !== 'compare') return NAMES[term.op];
    return `${labelOf(term.key)} ${term.relation} ${amountsOf(term, scope.nowMs).map(formatScore).join('..')}`;
  }

  /** Each operation is built once, from the results of its inputs. The caller frees the set of an operation. */
  function measure(term: Term): { step: Step; result: Formula } {
    if (typeof term === 'number' || !('inputs' in term)) {
      const result = formulaOf(term);
      return { step: { label: labelOf(term), size: algebra.count(result), inputs: [] }, result };
    }
    const measured: { step: Step; result: Formula }[] = [];
    try {
      for (const input of term.inputs) measured.push(measure(input));
      const result = algebra.build({ ...term, inputs: measured.map((it) => it.result) });
      const inputs = measured.map(({ step }) => step);
      if (term.op === 'and') inputs.sort((a, b) => a.size - b.size);
      return { step: { label: labelOf(term), size: sets.size(result), inputs }, result };
    } finally {
      measured.forEach(release);
    }
  }

  function release({ step, result }: { step: Step; result: Formula }): void {
    if (step.inputs.length > 0) sets.free(result as SetId);
  }

  const lines: string[] = [];
  function describe({ label, size, inputs }: Step, indent: string): void {
    lines.push(`${indent}${label}: ${size}`);
    for (const input of inputs) describe(input, `${indent}  `);
  }

  const whole = measure(expression.root);
  release(whole);
  describe(whole.step, '');
  return lines;
}
