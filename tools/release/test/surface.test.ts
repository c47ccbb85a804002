import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { VERSION } from '@setwise/engine/host';
import { manifestIn, ROOT, shippedWorkspaces } from '../src/workspaces.js';

const entries = shippedWorkspaces().flatMap(({ name, folder, exports = {} }) =>
  Object.entries(exports)
    .filter(([subpath, file]) => file.endsWith('.js') && subpath !== './internal')
    .map(([subpath, file]) => ({ name: join(name, subpath), types: join(folder, file.replace(/\.js$/, '.d.ts')) })),
);
const program = ts.createProgram(
  entries.map(({ types }) => types),
  {
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2023,
    strict: true,
    stableTypeOrdering: true,
    types: ['node'],
  },
);
const checker = program.getTypeChecker();
const FLAGS = ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.UseAliasDefinedOutsideCurrentScope;
/** To a program, an id is a number: its brand is optional. */
const withoutBrands = (text) => text.replace(/\b(KeyId|SetId|StringId|MemberId)\b|\bAddress(?=, )/g, 'number');
const show = (type, flags = 0) => checker.typeToString(type, undefined, FLAGS | flags);

/** Of our own making, and not private or protected. */
const isPublic = ({ name, declarations: [declaration] = [] }) =>
  declaration &&
  !name.startsWith('#') &&
  !declaration.getSourceFile().fileName.includes('node_modules') &&
  !(ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier);

function describeExport(exported) {
  const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
  const { name } = exported;
  if (symbol.flags & ts.SymbolFlags.TypeAlias) {
    return [`type ${name} = ${show(checker.getDeclaredTypeOfSymbol(symbol), ts.TypeFormatFlags.InTypeAlias)}`];
  }
  const value = checker.getTypeOfSymbol(symbol);
  const isShape =
    symbol.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface) || value.getConstructSignatures().length > 0;
  if (!isShape)
    return [
      `${name}: ${
        value
          .getCallSignatures()
          .map((it) => checker.signatureToString(it, undefined, FLAGS))
          .join(' ') || show(value)
      }`,
    ];
  const members = checker.getDeclaredTypeOfSymbol(symbol).getProperties().filter(isPublic);
  return [
    name,
    ...value.getConstructSignatures().map((it) => `  new ${checker.signatureToString(it, undefined, FLAGS)}`),
    ...members.map((it) => `  ${checker.symbolToString(it)}: ${show(checker.getTypeOfSymbol(it))}`).sort(),
  ];
}

// Every line is a promise to users. One may be added, on purpose, with --update; none may change or go.
test.each(entries)('$name exports what it has promised', async ({ name, types }) => {
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(types)));
  const lines = exported.sort((a, b) => (a.name < b.name ? -1 : 1)).flatMap(describeExport);
  const file = name.replace('@setwise/', '').replace('/', '-');
  await expect(withoutBrands(`${lines.join('\n')}\n`).replaceAll(ROOT, '')).toMatchFileSnapshot(`surface/${file}.txt`);
});

test('the packages, the root and the engine have one version', () => {
  expect(new Set([...shippedWorkspaces(), manifestIn(ROOT)].map(({ version }) => version))).toEqual(new Set([VERSION]));
});

test('the root lists what the shipped workspaces need, since an install from git bundles only that', () => {
  const needed = shippedWorkspaces().flatMap(({ name, dependencies = {} }) => [name, ...Object.keys(dependencies)]);
  expect(Object.keys(manifestIn(ROOT).dependencies)).toEqual([...new Set(needed)].sort());
});
