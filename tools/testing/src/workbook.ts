const SPREADSHEET = 'http://schemas.openxmlformats.org/spreadsheetml/2006/main';
const RELATIONS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
const PACKAGE = 'http://schemas.openxmlformats.org/package/2006';
const CONTENT_TYPE = 'application/vnd.openxmlformats-officedocument.spreadsheetml';
const EPOCH_SERIAL = 25_569;

/** `xml` is what follows a cell's reference, for cells that the other forms cannot give. */
export type SheetCell = string | number | Date | null | { xml: string };

const escaped = (text: string): string => text.replace(/[<>&"]/g, (char) => `&#${char.charCodeAt(0)};`);

export async function zipOf(files: Record<string, string | Uint8Array>): Promise<Uint8Array> {
  const { Uint8ArrayReader, Uint8ArrayWriter, ZipWriter } = await import('@zip.js/zip.js');
  const zip = new ZipWriter(new Uint8ArrayWriter(), { useWebWorkers: false });
  for (const [name, content] of Object.entries(files)) {
    await zip.add(name, new Uint8ArrayReader(new Uint8Array(Buffer.from(content))));
  }
  return zip.close();
}

/**
 * An .xlsx file with shared strings, as Excel writes it, of up to 26 columns. Its styles are 1 for a date, 2 for a date
 * and time, and 3 for five digits.
 */
export function workbookOf(sheets: Record<string, SheetCell[][]>, { date1904 = false } = {}): Promise<Uint8Array> {
  const strings = new Map<string, number>();
  function cellXml(cell: SheetCell, reference: string): string {
    if (cell === null || cell === '') return '';
    const start = `<c r="${reference}"`;
    if (typeof cell === 'number') return `${start}><v>${cell}</v></c>`;
    if (cell instanceof Date) return `${start} s="1"><v>${cell.getTime() / 86_400_000 + EPOCH_SERIAL}</v></c>`;
    if (typeof cell === 'object') return `${start} ${cell.xml}</c>`;
    if (!strings.has(cell)) strings.set(cell, strings.size);
    return `${start} t="s"><v>${strings.get(cell)}</v></c>`;
  }
  const rowXml = (cells: SheetCell[], index: number): string =>
    `<row r="${index + 1}">${cells.map((cell, at) => cellXml(cell, String.fromCharCode(65 + at) + (index + 1))).join('')}</row>`;

  const names = Object.keys(sheets);
  const parts = [
    ...names.map((name, index) => ({
      type: 'worksheet',
      path: `worksheets/sheet${index + 1}.xml`,
      xml: `<worksheet xmlns="${SPREADSHEET}"><sheetData>${sheets[name].map(rowXml).join('')}</sheetData></worksheet>`,
    })),
    {
      type: 'sharedStrings',
      path: 'sharedStrings.xml',
      xml: `<sst xmlns="${SPREADSHEET}">${[...strings.keys()].map((text) => `<si><t>${escaped(text)}</t></si>`).join('')}</sst>`,
    },
    {
      type: 'styles',
      path: 'styles.xml',
      xml: `<styleSheet xmlns="${SPREADSHEET}"><numFmts><numFmt numFmtId="164" formatCode="dd\\.mm\\.yyyy hh:mm"/>
        <numFmt numFmtId="165" formatCode="00000"/></numFmts><cellStyleXfs><xf numFmtId="0"/></cellStyleXfs>
        <cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs></styleSheet>`,
    },
  ];
  const links = (targets: { type: string; path: string }[]): string =>
    `<Relationships xmlns="${PACKAGE}/relationships">${targets
      .map(({ type, path }, index) => `<Relationship Id="rId${index}" Type="${RELATIONS}/${type}" Target="${path}"/>`)
      .join('')}</Relationships>`;
  return zipOf({
    '[Content_Types].xml': `<Types xmlns="${PACKAGE}/content-types">
      <Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
      ${[{ type: 'sheet.main', path: 'workbook.xml' }, ...parts]
        .map(({ type, path }) => `<Override PartName="/xl/${path}" ContentType="${CONTENT_TYPE}.${type}+xml"/>`)
        .join('')}</Types>`,
    '_rels/.rels': links([{ type: 'officeDocument', path: 'xl/workbook.xml' }]),
    'xl/workbook.xml': `<workbook xmlns="${SPREADSHEET}" xmlns:r="${RELATIONS}"><workbookPr date1904="${Number(date1904)}"/>
      <sheets>${names.map((name, index) => `<sheet name="${escaped(name)}" sheetId="${index + 1}" r:id="rId${index}"/>`).join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': links(parts),
    ...Object.fromEntries(parts.map(({ path, xml }) => [`xl/${path}`, xml])),
  });
}
