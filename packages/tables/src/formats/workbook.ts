// The parts of an .xlsx file that its sheets depend on: their names, the shared strings, and the formats of numbers.
import type { Chunks } from '../input/chunks.js';
import type { Archive } from '../input/zip.js';
import { TableError } from '../messages.js';
import { readXml } from './xml.js';

/** Cells refer to the shared strings by number, so those are all held in memory. */
const MAX_SHARED_BYTES = 1024 * 1024 * 1024;
const BYTES_PER_STRING = 32;
/** Excel allows 65,490 styles, and has far fewer sheets and parts. */
const MAX_RECORDS = 1_000_000;

/** How a number is shown, as far as that changes its meaning. A number is the width to which zeros fill it. */
export type NumberStyle = 'date' | 'time' | number;

export interface Workbook {
  sheets: { name: string; isHidden: boolean; path: string | undefined }[];
  strings: string[];
  styles: NumberStyle[];
  /** Workbooks from old Macs count their days from 1904. */
  countsFrom1904: boolean;
}

/** Gathers the text of a string, which may come in runs, without the phonetic guides among them. */
export class RichText {
  #text = '';
  #isPhonetic = false;

  open(name: string): void {
    if (name === 'rPh') this.#isPhonetic = true;
  }

  close(name: string, text: string): void {
    if (name === 'rPh') this.#isPhonetic = false;
    if (name === 't' && !this.#isPhonetic) this.#text += text;
  }

  take(): string {
    const text = this.#text.replace(/_x([\dA-F]{4})_/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)));
    this.#text = '';
    return text;
  }
}

export async function readWorkbook(archive: Archive, fileName: string): Promise<Workbook> {
  /** The attributes of a part's elements, each under its own name and that of the list that it is in. */
  async function elementsOf(path: string | undefined): Promise<(name: string) => Record<string, string>[]> {
    const found: { path: string; attributes: Record<string, string> }[] = [];
    const parents: string[] = [];
    const read = archive.get(path ?? '');
    const open = (name: string, attributes: Record<string, string>): void => {
      if (found.push({ path: `${parents.at(-1)}/${name}`, attributes }) > MAX_RECORDS) {
        throw new TableError(`${fileName} has over ${MAX_RECORDS} styles or names`);
      }
      parents.push(name);
    };
    if (read) await readXml(read(), { open, close: () => parents.pop() });
    return (name) => found.filter((element) => element.path === name).map(({ attributes }) => attributes);
  }

  if (!archive.has('xl/workbook.xml')) throw new TableError(`${fileName} is not an .xlsx workbook: save it as one`);
  const book = await elementsOf('xl/workbook.xml');
  const links = (await elementsOf('xl/_rels/workbook.xml.rels'))('Relationships/Relationship');
  const pathOf = (link: Record<string, string> | undefined): string | undefined =>
    link && new URL(link.Target, 'file:///xl/').pathname.slice(1);
  const partOf = (type: string): string | undefined => pathOf(links.find(({ Type }) => Type?.endsWith(`/${type}`)));

  const formats = await elementsOf(partOf('styles'));
  const codes = new Map(formats('numFmts/numFmt').map(({ numFmtId, formatCode }) => [numFmtId, formatCode]));
  const readStrings = archive.get(partOf('sharedStrings') ?? '');
  return {
    sheets: book('sheets/sheet').map((sheet) => {
      const id = Object.entries(sheet).find(([name]) => name.endsWith(':id'))?.[1];
      const isHidden = /hidden/i.test(sheet.state ?? '');
      return { name: sheet.name, isHidden, path: pathOf(links.find(({ Id }) => Id === id)) };
    }),
    strings: readStrings ? await sharedStrings(readStrings()) : [],
    styles: formats('cellXfs/xf').map(({ numFmtId }) => styleOf(Number(numFmtId), codes.get(numFmtId))),
    countsFrom1904: book('workbook/workbookPr').some(({ date1904 }) => date1904 === '1' || date1904 === 'true'),
  };
}

async function sharedStrings(chunks: Chunks): Promise<string[]> {
  const strings: string[] = [];
  const rich = new RichText();
  let sizeBytes = 0;
  await readXml(chunks, {
    open: (name) => rich.open(name),
    close(name, text) {
      rich.close(name, text);
      if (name === 'si') strings.push(rich.take());
      sizeBytes += name === 't' ? 2 * text.length : BYTES_PER_STRING;
      if (sizeBytes > MAX_SHARED_BYTES) throw new TableError('the workbook has over 1 GiB of text: save it as CSV');
    },
  });
  return strings;
}

/** A format that is built in has an id and no code. */
function styleOf(id: number, code: string | undefined): NumberStyle {
  if (code === undefined) {
    const isIn = (first: number, last: number): boolean => id >= first && id <= last;
    if (isIn(18, 21) || isIn(32, 33) || id === 45 || id === 47) return 'time';
    return isIn(14, 22) || isIn(27, 36) || isIn(50, 58) ? 'date' : 0;
  }
  if (/^0{2,30}$/.test(code)) return code.length;
  // A duration, such as [h]:mm, stays a number of days.
  if (/\[(h+|m+|s+)\]/i.test(code)) return 0;
  const letters = code.replace(/"[^"]*"|\[[^\]]*\]|[\\_*].|general|standard/gi, '');
  if (/[dy]/i.test(letters)) return 'date';
  if (/[hs]/i.test(letters)) return 'time';
  return /m/i.test(letters) ? 'date' : 0;
}
