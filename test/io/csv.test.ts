import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { encodeCsv, readTable } from '../../src/io/index.js';
import { parseDecimal } from '../../src/table/decimals.js';
import { bytes, cellsOf, expectRefusal, readCells, SEEDED } from './support.js';

const CLEAN = 'y,dose,city\n1,0.5,Zürich\n0,-12.25,New York\n1,3,Zürich\n';
const CELLS = { y: [1, 0, 1], dose: [0.5, -12.25, 3], city: ['Zürich', 'New York', 'Zürich'] };
const eachLine = (change) => CLEAN.trimEnd().split('\n').map(change).join('\n');
const quoted = (line, delimiter) => `"${line.replaceAll(',', `"${delimiter}"`)}"`;

describe('a table saved another way', () => {
  it.each([
    ['clean', CLEAN],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['mixed line ends', CLEAN.replace('\n', '\r').replace('\n', '\r\n')],
    ['tabs', CLEAN.replaceAll(',', '\t')],
    ['bars', CLEAN.replaceAll(',', '|')],
    ['decimal commas', CLEAN.replaceAll(',', ';').replaceAll('.', ',')],
    ['quoted decimal commas', eachLine((line) => quoted(line, ',')).replaceAll('.', ',')],
    ['a declared delimiter', `sep=:\n${CLEAN.replaceAll(',', ':')}`],
    ['spaces after commas', CLEAN.replaceAll(',', ', ')],
    ['runs of spaces', eachLine((line) => `  ${quoted(line, ' \t ')} `)],
    ['blank rows', CLEAN.replaceAll('\n', '\n\n,,\n  \n')],
    ['trailing delimiters', eachLine((line) => `${line},,`)],
    ['trailing delimiters on the data', eachLine((line, i) => (i > 0 ? `${line},` : line))],
    ['comments', `# a "note\n${CLEAN}# one, two, three\n`],
    ['a header in a comment', `# made by a script\n# ${CLEAN}`],
    ['a code fence', `\`\`\`csv\n${CLEAN}\`\`\`\n`],
    ['a title', `Trial 7\n\n${CLEAN}`],
    ['a padded title and details', `Trial 7,,\nExported,2024-01-05,\n,,\n${CLEAN}`],
    ['a title with a time', `Exported 12:30\n${CLEAN}`],
    ['write.csv', eachLine((line, i) => `"${i || ''}",${line}`)],
    ['write.table', eachLine((line, i) => (i > 0 ? `"${i}" ` : '') + quoted(line, ' '))],
    ['a pandas index', eachLine((line, i) => `${i > 0 ? i - 1 : ''},${line}`)],
    ['decomposed accents', CLEAN.normalize('NFD')],
    ['other spellings of numbers', CLEAN.replace('0.5', '+5E-1').replace('-12.25', '−1.225D+01')],
  ])('has the same cells: %s', async (_, text) => {
    expect(await readCells(text)).toEqual(CELLS);
  });

  it('reports the lines and columns that it passes over', async () => {
    const { warnings, lines } = await readTable(bytes('Trial 7\n,a,b\nr1,1,2\n\nr2,3,4\n'));
    expect(warnings).toEqual([
      expect.stringMatching(/1 line.*"Trial 7"/),
      expect.stringMatching(/row names/),
    ]);
    expect([...lines]).toEqual([3, 5]);
  });
});

describe('the header', () => {
  it.each([
    ['1,2\n3,4\n', { 1: [1, 3], 2: [2, 4] }],
    ['1,5;2,5\n3,5;4,5\n', { 1: [1.5, 3.5], 2: [2.5, 4.5] }],
    ['My image\n1,2,0\n3,4,0\n', { 1: [1, 3], 2: [2, 4], 3: [0, 0] }],
    ['My table, raw and large\na b\n1 2\n3 4\n', { a: [1, 3], b: [2, 4] }],
    [',sick,age\nr1,y,30\nr2,n,40\nr3,n,50\n', { sick: ['y', 'n', 'n'], age: [30, 40, 50] }],
    ['a,1\nb,2\n', { 1: ['a', 'b'], 2: [1, 2] }],
    ['yes\nno\nyes\n', { 1: ['yes', 'no', 'yes'] }],
    ['city\nNew York\nOslo\nNew York\n', { city: ['New York', 'Oslo', 'New York'] }],
    ['a,b\nyes,no\nno,no\n', { a: ['yes', 'no'], b: ['no', 'no'] }],
    ['class,400,410\nu,1,2\nv,3,4\n', { class: ['u', 'v'], 400: [1, 3], 410: [2, 4] }],
    [',0,1\n0,5,6\n1,7,8\n', { 0: [5, 7], 1: [6, 8] }],
    ['a,,c\n1,2,3\n', { a: [1], 2: [2], c: [3] }],
    ['#a,b\n1,2\n', { a: [1], b: [2] }],
    ['a,b\n#N/A,1\n2,3\n', { a: [NaN, 2], b: [1, 3] }],
    ['tag,b\n#f00,1\n#0f0,3\n', { tag: ['#f00', '#0f0'], b: [1, 3] }],
  ])('is told from data in %j', async (text, cells) => {
    expect(await readCells(text)).toEqual(cells);
  });

  it('obeys the header and skip options', async () => {
    expect(await readCells('7,8\n1,2\n', { header: true })).toEqual({ 7: [1], 8: [2] });
    expect(await readCells('a\nb\n', { header: false })).toEqual({ 1: ['a', 'b'] });
    expect(await readCells('By,Ann\na,b\n1,2\n', { skip: 1 })).toEqual({ a: [1], b: [2] });
  });

  it.each([
    ['0,1,2\n5,5,5\n', /read as data/],
    ['country,2001,2002,2003\nPeru,5,5,5\n', /read as data/],
    ['depth,400,410,420\n1,5,5,5\n', /read as column names/],
  ])('is reported where it is in doubt: %j', async (text, warning) => {
    expect((await readTable(bytes(text))).warnings[0]).toMatch(warning);
  });
});

describe('cells', () => {
  it('may be missing in many ways', async () => {
    expect(await readCells('a,b,c\n1,,u\nNA,2,?\nnan,#N/A,None\n')).toEqual({
      a: [1, NaN, NaN],
      b: [NaN, 2, NaN],
      c: ['u', null, 'None'],
    });
  });

  it('take the missing markers that are given instead', async () => {
    const cells = await readCells('a,country\n-999,NA\n2,DE\n', { missingValues: ['-999'] });
    expect(cells).toEqual({ a: [NaN, 2], country: ['NA', 'DE'] });
  });

  it('may hold quotes, delimiters and line ends, and later lines still count right', async () => {
    const table = await readTable(bytes('a,b\n1,"x,""y""\r\nz"\n2,5" disk\n'));
    expect(cellsOf(table).b).toEqual(['x,"y" z', '5" disk']);
    expect([...table.lines]).toEqual([2, 4]);
  });

  it('may have thousands separators once the decimal mark is given', async () => {
    expect((await readCells('a;b\n1.234,5;1.234\n', { decimal: ',' })).a).toEqual([1234.5]);
    expect((await readCells('a;b\n1,234;1\n', { decimal: '.' })).a).toEqual([1234]);
  });

  it('may show their decimal comma long after the first lines', async () => {
    expect((await readCells(`a;b\n${'1;2\n'.repeat(500)}1;2,5\n`)).b.at(-1)).toBe(2.5);
  });

  it('are parsed exactly as Number parses them', () => {
    const spelling = fc.stringMatching(
      /^[-+]?(\d{1,20}(\.\d{0,20})?|\.\d{1,9})([eE][-+]?\d{1,3})?$/,
    );
    const property = fc.property(spelling, (text) => {
      expect(parseDecimal(`9${text}9`, 1, text.length + 1)).toBe(Number(text));
    });
    fc.assert(property, { ...SEEDED, numRuns: 3000 });
    for (const text of ['', '-', '.', '1e', 'e5', '1e+', '0x10', '1.2.3', '1 2', 'Infinity']) {
      expect(parseDecimal(text, 0, text.length)).toBeNaN();
    }
  });
});

describe('a malformed or ambiguous table', () => {
  it.each([
    ['a,b\n1,2\n3\n4,5\n', /line 3, column 2: expected 2 fields.*got 1/],
    ['a,b\n1,2\n3,4,5\n4,5\n', /line 3, column 3: expected 2 fields.*got 3/],
    ['a,b\n1,2,3\n1,5,6\n', /line 2, column 3: expected 2 fields/],
    ['1,2\n1,2,3\n4,5,6\n', /line 1: there are 2 fields/],
    ['a,b\n1,2\n3,"x\n4,5\n', /line 3, column 2: a quote opens/],
    ['a,b\n1,2\n1,2\n3,"x"y\n', /line 4, column 2: text follows a closing quote/],
    ['a,b\n1,2\n3,oops\n5,6\n', /line 3, column "b": expected a number.*"oops"/],
    ['#DIV/0!,2,3\n4,5,6\n7,8,9\n', /line 1, column "1".*#DIV/],
    ['a,b\nkg,cm\n1,2\n3,4\n', /line 2, column "a".*units/],
    ['a,b\nu,1\nv,2\nTotal,3\n', /line 4: .*row of totals/],
    ['a;b\n1,5;2\n3;4.5\n', /line 2, column "a": "1,5" has a comma.*line 3/],
    ['a\tb\n1,234\t2\n', /line 2, column "a".*decimals or thousands/],
    ['a,b\n"1,234.5",2\n"2,000.0",2\n', /line 2, column "a".*thousands separators/],
    ['a,b\n12%,2\n15%,2\n', /line 2, column "a".*percentage/],
    ['dose\n1,5\n2,5\n', /line 1: .*decimal option/],
    ['a,b,a\n1,2,3\n', /columns 1 and 3 are both named "a"/],
    ['a,b\n', /header but no data/],
    ['\n \n', /no data/],
    ['', /empty/],
  ])('is refused with its place: %j', async (text, message) => {
    await expectRefusal(readTable(bytes(text)), message);
  });

  it('is named in the message', async () => {
    await expectRefusal(
      readTable(bytes('a,b\n1,2\n3\n'), { fileName: 't.csv' }),
      /^t\.csv, line 3/,
    );
  });
});

describe('encodeCsv', () => {
  it('quotes what needs it, and keeps text from running as a formula', () => {
    const rows = [
      ['a,"b"', -1.5],
      ['@cmd', '-1'],
      ['-x', 1e-7],
    ];
    expect(encodeCsv(['=1+1', 'v'], rows)).toBe(`'=1+1,v\n"a,""b""",-1.5\n'@cmd,-1\n'-x,1e-7\n`);
  });

  it('writes what reads back the same', async () => {
    const number = fc.double({ noNaN: true }).map((value) => value + 0);
    const word = fc.stringMatching(/^w([a-z,;"é#|] ?){0,6}z$/);
    const rows = fc.array(fc.tuple(number, word), { minLength: 1 });
    const property = fc.asyncProperty(rows, async (rows) => {
      expect(await readCells(encodeCsv(['x', 'note'], rows))).toEqual({
        x: rows.map(([x]) => x),
        note: rows.map(([, note]) => note),
      });
    });
    await fc.assert(property, SEEDED);
  });
});
