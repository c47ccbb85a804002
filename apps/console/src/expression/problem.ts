export interface Problem {
  readonly message: string;
  /** For a syntax error, its place as an index into the expression. */
  readonly offset?: number;
}

const WRONG_TYPE = 'A key has the wrong type. Sets and sorted sets can be combined, and only sorted sets compared.';

export function problemOf(expression: string, error: string): Problem {
  const [, character, message] = /^ERR syntax error at character (\d+): (.*)$/s.exec(error) ?? [];
  if (!message) {
    const isWrongType = error.startsWith('WRONGTYPE');
    return { message: isWrongType ? WRONG_TYPE : error };
  }
  return {
    message: `${message[0].toUpperCase()}${message.slice(1)}.`,
    // The engine counts code points, from 1.
    offset: [...expression].slice(0, Number(character) - 1).join('').length,
  };
}
