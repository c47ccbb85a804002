import { jsonValues, type Peeked } from '@setwise/tables/internal';
import { causeOf, LineError } from '../failure.js';
import { bytesFromJson, parseJson, recordFromJson } from '../records/json-record.js';
import { excerpt } from '../terminal/escape.js';
import type { LoadOptions } from './options.js';
import type { Upload } from './upload.js';

/** Loads JSON Lines or one JSON array. Each value is members for `--key`, or a key with its contents. */
export async function loadJsonLines(input: Peeked, upload: Upload, { key }: LoadOptions): Promise<void> {
  for await (const values of jsonValues(input)) {
    for (const { text, line } of values) {
      try {
        const json = parseJson(text);
        upload.add(key === undefined ? recordFromJson(json) : { key, members: [json].flat().map(bytesFromJson) }, line);
      } catch (error) {
        const notJson = `${excerpt(text)} is not JSON. A file is one array, or has one value on each line`;
        throw new LineError(line, error instanceof SyntaxError ? notJson : causeOf(error));
      }
    }
    await upload.catchUp();
  }
}
