import { causeOf, LineError } from '../failure.js';
import { forEachLine } from '../input/lines.js';
import type { Chunks } from '../input/source.js';
import { bytesFromJson, isObject, parseJson, recordFromJson, textFromJson, type Json } from '../records/json-record.js';
import { excerpt } from '../terminal/escape.js';
import type { LoadOptions } from './options.js';
import { columnsToLoad, findColumn, flagOf, indexRow, namedColumns, noSuchColumn, type Cell } from './table.js';
import type { Upload } from './upload.js';

const MAX_DEPTH = 32;
const ONE_A_LINE = `JSON Lines has one value on each line, which jq -c '.[]' makes of an array`;

/** Loads one JSON value a line: a row of a table, members for `--key`, or a key with its contents. */
export async function loadJsonLines(chunks: Chunks, upload: Upload, options: LoadOptions): Promise<void> {
  const { key, memberColumn } = options;
  // Rows may leave a field out, so only the end of the input shows that a name was wrong.
  const unseen = new Map(namedColumns(options).map((column) => [column.name, column]));
  let lastNames: string[] = [];

  function addRow(json: Json, wanted: string, line: number): void {
    if (!isObject(json)) throw new Error(`a row of a table must be an object. ${ONE_A_LINE}`);
    const fields = fieldsOf(json);
    const names = (lastNames = fields.map(([name]) => name));
    const memberIndex = findColumn(names, wanted);
    if (memberIndex < 0) throw new Error(noSuchColumn('--member-column', wanted, names));
    const cells = columnsToLoad(names, memberIndex, options).flatMap(({ index, name: wanted, kind }) => {
      if (index < 0) return [];
      unseen.delete(wanted);
      const [name, value] = fields[index];
      const values = valuesOf(name, value);
      if (kind && values.length > 1) throw new Error(`${excerpt(name)} holds a list, and a member has one score`);
      return values.map((text): Cell => [name, text, kind]);
    });
    indexRow(textFromJson(fields[memberIndex][1] ?? '').trim(), cells, line, upload, options);
  }

  function addLine(text: string, line: number): void {
    try {
      const json = parseJson(text);
      if (memberColumn !== undefined) addRow(json, memberColumn, line);
      else if (key !== undefined) upload.add({ key, members: [json].flat().map(bytesFromJson) }, line);
      else upload.add(recordFromJson(json), line);
    } catch (error) {
      if (error instanceof LineError) throw error;
      const problem = error instanceof SyntaxError ? `${excerpt(text)} is not JSON. ${ONE_A_LINE}` : causeOf(error);
      throw new LineError(line, problem);
    }
  }

  await forEachLine(chunks, addLine, () => upload.catchUp());
  const [missing] = unseen.values();
  if (missing !== undefined && lastNames.length > 0)
    throw new Error(noSuchColumn(flagOf(missing), missing.name, lastNames));
}

/** The fields of a nested object are named by their path, as in `size.width`. */
function fieldsOf(object: Record<string, Json>, prefix = '', depth = 1): [string, Json][] {
  if (depth > MAX_DEPTH) throw new Error(`objects nest deeper than ${MAX_DEPTH} levels`);
  return Object.entries(object).flatMap(([name, value]) =>
    isObject(value) ? fieldsOf(value, `${prefix}${name}.`, depth + 1) : [[prefix + name, value]],
  );
}

function valuesOf(name: string, value: Json): string[] {
  const values = [value].flat().filter((item) => item !== null);
  if (values.some((item) => typeof item === 'object')) {
    throw new Error(`${excerpt(name)} holds a list of objects or of lists: leave it out with --columns`);
  }
  return values.map(textFromJson);
}
