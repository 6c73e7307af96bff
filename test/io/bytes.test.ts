import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { BLOCK_BYTES } from '../../src/io/bytes/blocks.js';
import { readTable } from '../../src/io/index.js';
import { bytes, cellsOf, chunked, expectRefusal } from './support.js';

const TEXT = 'x,price\n1,€é\n2,Š\n';
const CELLS = { x: [1, 2], price: ['€é', 'Š'] };
const read = async (source, options = {}) => cellsOf(await readTable(source, options));
const utf16 = (text) => Buffer.from(text, 'utf16le');
const latin1 = (text) => Buffer.from(text, 'latin1');
const WINDOWS = latin1('x,price\n1,\x80\xe9\n2,\x8a\n');

describe('sources', () => {
  it.each([
    ['a Blob', () => new Blob([TEXT])],
    ['a web stream', () => new Blob([TEXT]).stream()],
    ['a Node stream', () => Readable.from([bytes(TEXT)])],
    ['single bytes', () => chunked(bytes(TEXT), [1])],
  ])('may be %s', async (_, source) => {
    expect(await read(source())).toEqual(CELLS);
  });

  it('must give bytes', async () => {
    await expectRefusal(readTable({}), /must be text, bytes/, 'invalid-option');
    await expectRefusal(readTable(Readable.from([TEXT])), /Each chunk/, 'invalid-option');
  });

  it('are closed when the content is refused', async () => {
    let isClosed = false;
    const endless = new ReadableStream({
      pull: (controller) => controller.enqueue(bytes('1,2\n1,2\n3\n'.repeat(1000))),
      cancel: () => void (isClosed = true),
    });
    await expectRefusal(readTable(endless), /line 3/);
    expect(isClosed).toBe(true);
  });

  it('can be cancelled while they stall', async () => {
    const reading = readTable(new ReadableStream(), { signal: AbortSignal.timeout(5) });
    await expect(reading).rejects.toMatchObject({ code: 'cancelled' });
  });

  it('pass their own errors on', async () => {
    const failure = new Error('disk');
    const failing = new ReadableStream({ pull: (controller) => controller.error(failure) });
    await expect(readTable(failing)).rejects.toBe(failure);
  });
});

describe('encodings', () => {
  it.each([
    ['UTF-8 with a mark', bytes(`\ufeff${TEXT}`)],
    ['UTF-16LE with a mark', utf16(`\ufeff${TEXT}`)],
    ['UTF-16BE with a mark', utf16(`\ufeff${TEXT}`).swap16()],
    ['UTF-16LE', utf16(TEXT)],
    ['UTF-16BE', utf16(TEXT).swap16()],
    ['Windows-1252', WINDOWS],
  ])('include %s', async (_, file) => {
    expect(await read(file)).toEqual(CELLS);
  });

  it('are reported when guessed, and may be given', async () => {
    expect((await readTable(WINDOWS)).warnings[0]).toMatch(/Line 2 .*Windows-1252/);
    expect(await read(WINDOWS, { encoding: 'windows-1252' })).toEqual(CELLS);
    expect(await read(latin1('x,\xe4\xe0\n1,2\n'), { encoding: 'cp1251' })).toHaveProperty('да');
  });

  it('may not be mixed or wrong', async () => {
    await expectRefusal(
      read(Buffer.concat([bytes(TEXT), latin1('3,\xe9\n')])),
      /line 4: .*neither/,
    );
    await expectRefusal(read(WINDOWS, { encoding: 'utf-8' }), /line 2: .*not valid utf-8/);
    await expectRefusal(read(WINDOWS, { encoding: 'morse' }), /encoding must/, 'invalid-option');
  });

  it('hold wherever a block ends inside a character or a CRLF', async () => {
    const tail = '\r\n1,"😀\r\né"\r\n2,€\r\n';
    for (let shift = 0; shift < bytes(tail).length; shift++) {
      const table = await readTable(bytes('x,w'.padEnd(BLOCK_BYTES - shift) + tail));
      expect(cellsOf(table)).toEqual({ x: [1, 2], w: ['😀 é', '€'] });
      expect([...table.lines]).toEqual([2, 4]);
    }
  });
});

describe('gzip', () => {
  const zipped = gzipSync(TEXT);

  it('may have several members, some empty', async () => {
    const parts = [TEXT.slice(0, 9), '', TEXT.slice(9), ''];
    expect(await read(Buffer.concat(parts.map((part) => gzipSync(part))))).toEqual(CELLS);
  });

  it('holds wherever a block ends between two members', async () => {
    const stored = (length) => gzipSync('x,price'.padEnd(length), { level: 0 });
    const overhead = stored(65_000).length - 65_000;
    for (let shift = -14; shift <= 12; shift++) {
      const members = [stored(BLOCK_BYTES - overhead + shift), gzipSync(TEXT.slice(7))];
      expect(await read(Buffer.concat(members))).toEqual(CELLS);
    }
  });

  it('is refused wherever it is cut short', async () => {
    const file = Buffer.concat([zipped, gzipSync('3,u\n')]);
    for (let length = 2; length < file.length; length++) {
      if (length !== zipped.length)
        await expectRefusal(read(file.subarray(0, length)), /cut short/);
    }
  });

  it('is refused if a digit has changed', async () => {
    const file = gzipSync(TEXT, { level: 0 });
    file[file.indexOf('1,')] ^= 2;
    await expectRefusal(read(file), /damaged/);
    await expectRefusal(read(Buffer.concat([file, gzipSync('3,u\n')])), /damaged/);
  });
});

describe('other kinds of file', () => {
  it.each([
    [latin1('PK\x03\x04....[Content_Types].xml'), /Excel workbook/],
    [latin1('PK\x03\x04....data.csv'), /zip archive/],
    [gzipSync(latin1('X\n\0\0\0\x03')), /R data file/],
    [bytes('<!DOCTYPE html>\n'), /HTML/],
    [Uint8Array.from({ length: 500 }, (_, i) => i % 23), /binary file/],
  ])('are told what they are (%#)', async (file, message) => {
    await expectRefusal(read(file), message);
  });
});
