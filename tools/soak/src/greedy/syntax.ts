/** A part of a command's syntax, as COMMAND DOCS gives it. */
export type Part =
  | { readonly kind: 'word'; readonly text: string }
  /** `[a | b]` is optional, and `<a | b>` is not. */
  | { readonly kind: 'choice'; readonly isOptional: boolean; readonly options: readonly (readonly Part[])[] }
  /** `[key ...]`. */
  | { readonly kind: 'repeat'; readonly parts: readonly Part[] };

export function parseSyntax(syntax: string): Part[] {
  const tokens = syntax.match(/[[\]<>|]|[^\s[\]<>|]+/g) ?? [];

  function readOptions(): Part[][] {
    const options: Part[][] = [[]];
    for (let token = tokens.shift(); token !== undefined && token !== ']' && token !== '>'; token = tokens.shift()) {
      if (token === '|') options.push([]);
      else if (token === '...') options.push([{ kind: 'repeat', parts: options.pop()! }]);
      else if (token === '[' || token === '<')
        options.at(-1)!.push({ kind: 'choice', isOptional: token === '[', options: readOptions() });
      else options.at(-1)!.push({ kind: 'word', text: token });
    }
    return options;
  }

  return readOptions()[0];
}
