/** Every reader takes every form of source. */
import { Readable } from 'node:stream';
import { describe, expect, it } from 'vitest';
import { fitLogistic, learnGraphicalLasso, simulatePotts } from '../../src/index.js';
import * as io from '../../src/io/index.js';
import { BLOCK_BYTES } from '../../src/io/bytes/blocks.js';
import { bytes, cellsOf, expectRefusal } from './support.js';

/** The file in the middle of a larger buffer. */
function padded(file, Buffer = ArrayBuffer) {
  const view = new Uint8Array(new Buffer(file.length + 6), 3, file.length);
  view.set(file);
  return view;
}

function sharedBuffer(file) {
  const buffer = new SharedArrayBuffer(file.length);
  new Uint8Array(buffer).set(file);
  return buffer;
}

const BINARY_FORMS = {
  'an ArrayBuffer': (file) => file.slice().buffer,
  'a SharedArrayBuffer': sharedBuffer,
  'a part of a buffer': padded,
  'a part of a shared buffer': (file) => padded(file, SharedArrayBuffer),
  'a DataView': (file) => new DataView(padded(file).buffer, 3, file.length),
  'signed bytes': (file) => new Int8Array(file),
  'a Blob': (file) => new Blob([file]),
  'a web stream': (file) => new Blob([file]).stream(),
  'a Node stream': (file) => Readable.from([file]),
  'a Response': (file) => new Response(file),
  'a promise of a Response': async (file) => new Response(file),
};
const decoded = (file) => new TextDecoder().decode(file);
const FORMS = {
  ...BINARY_FORMS,
  text: decoded,
  'text with a byte-order mark': (file) => `\ufeff${decoded(file)}`,
  'a promise of text': async (file) => decoded(file),
};

const ROWS = [1, 2, 3, 4, 5, 6].map((k) => [k, k + (k % 2)]);
const fit = await fitLogistic(ROWS, [0, 0, 1, 0, 1, 1], { featureNames: ['é', '𝛽'] });
const graph = await learnGraphicalLasso(ROWS, { lambda: 0.1 });
const lists = [Float64Array.of(1), Float64Array.of(2)];
const table = { model: 'é', points: lists, summaries: lists };
const PNG = await io.encodeGreyPng({ shape: [1, 2], data: Float64Array.of(0, 1) });
const NPY = io.encodeNpy({ shape: [1, 2], data: Float64Array.of(0, 1) });
const TEXT_FILES = {
  readTable: 'x,price\n1,€é\n2,𝛽\n',
  readDataset: 'y,dose\n1,0.5\n0,1.5\n',
  readGrid: '0,1\n1,0\n',
  readImage: '0,1\n1,0\n',
  readEdges: 'from,to\né,b\n',
  readNetwork: 'from,to\né,b\n',
  readPoints: 'x,y\n1,2\n',
  readRegression: io.encodeRegression(fit),
  readGraph: io.encodeGraph(graph),
  readPrecomputed: io.encodePrecomputed(table),
};
const shardOf = async (index) => {
  const job = { shape: [4, 4], beta: 1, sweeps: 2, chains: 2, seed: 1 };
  return (await simulatePotts({ ...job, shard: { index, count: 2 } })).part;
};
const SHARDS = [await shardOf(1), await shardOf(2)];

const respond = (body, url, init) =>
  Object.defineProperty(new Response(body, init), 'url', { value: url });

async function expectOneResult(forms, read) {
  const expected = await read((file) => file);
  for (const [name, form] of Object.entries(forms)) {
    expect(await read(form), name).toEqual(expected);
  }
}

describe('every form of source gives one result', () => {
  it('from every reader', async () => {
    const readers = Object.keys(io).filter((name) => name.startsWith('read'));
    expect(readers.sort()).toEqual(Object.keys(TEXT_FILES).sort());
    for (const name of readers) {
      await expectOneResult(FORMS, (form) => io[name](form(bytes(TEXT_FILES[name]))));
    }
  });

  it('as a table of nodes', () =>
    expectOneResult(FORMS, (form) =>
      io.readNetwork(TEXT_FILES.readNetwork, { nodes: form(bytes('id,age\nb,1\né,2\n')) }),
    ));

  it('for binary files and shards', async () => {
    await expectOneResult(BINARY_FORMS, (form) => io.readImage(form(PNG)));
    await expectOneResult(BINARY_FORMS, (form) => io.readGrid(form(NPY)));
    await expectOneResult(BINARY_FORMS, (form) => io.mergeShards(SHARDS.map((part) => form(part))));
  });
});

describe('text', () => {
  it('has no encoding', async () => {
    const read = await io.readTable(TEXT_FILES.readTable, { encoding: 'utf-16le' });
    expect(cellsOf(read)).toEqual({ x: [1, 2], price: ['€é', '𝛽'] });
  });

  it.each([0, 1, 2, 3, 4])('keeps a character that starts %i bytes before a block', async (gap) => {
    const word = `${'w'.repeat(BLOCK_BYTES - 'a,b\n1,'.length - gap)}𝛽𝛽`;
    expect(cellsOf(await io.readTable(`a,b\n1,${word}\n`, { header: true })).b).toEqual([word]);
  });

  it.each([
    'data.csv',
    'data',
    'my data, 2020.csv.gz',
    '../my files/data',
    'C:\\my files\\data',
    'https://example.invalid/rows?columns=a,b',
  ])('is no path, such as %s', async (path) => {
    await expectRefusal(io.readTable(path), /path or a URL\. Pass the contents/, 'invalid-option');
    await expectRefusal(io.readGraph(path), /path or a URL/, 'invalid-option');
  });

  it('may be one line', async () => {
    expect((await io.readGrid('0.5,1,2.5')).data).toEqual(Float64Array.of(0.5, 1, 2.5));
    expect((await io.readEdges('a.org,b.org\n', { header: false })).nodes).toHaveLength(2);
    const compact = JSON.stringify(JSON.parse(TEXT_FILES.readRegression));
    expect(await io.readRegression(compact)).toMatchObject({ coefficients: fit.coefficients });
    await expectRefusal(io.readTable(''), /empty/);
  });

  it('cannot hold a binary file', async () => {
    for (const file of [PNG, NPY]) {
      await expectRefusal(io.readGrid(decoded(file)), /decoded as text/);
      await expectRefusal(io.readGrid(Buffer.from(file).toString('latin1')), /decoded as text/);
    }
    await expectRefusal(io.readGrid('0,1\n', { format: 'npy' }), /not text/, 'invalid-option');
    await expectRefusal(
      io.mergeShards(SHARDS.map(decoded)),
      /part 1: .*not text/,
      'invalid-option',
    );
  });
});

describe('a Response', () => {
  const URL = 'https://example.invalid/a.csv';

  it('is refused with its status, under its URL without the query', async () => {
    const missing = () => respond('x\n1\n', `${URL}?key=1`, { status: 404, statusText: 'Gone' });
    const message = `${URL}: the request failed with status 404 Gone.`;
    await expectRefusal(io.readTable(missing()), message);
    await expectRefusal(io.mergeShards([SHARDS[0], missing()]), message);
    await expectRefusal(io.readNetwork('a,b\nb,c\n', { nodes: missing() }), message);
    await expectRefusal(io.readTable(missing(), { fileName: 'mine' }), /^mine: /);
  });

  it('tells the format by its extension, where the content leaves a doubt', async () => {
    const { columns } = await io.readTable(respond('1\n0\n', 'https://example.invalid/a.svm?v=2'));
    expect(columns[0].name).toBe('label');
  });

  it('is refused if it has been read, or has no body', async () => {
    const [used, locked] = [new Response('x\n1\n'), new Response('x\n1\n')];
    await used.text();
    locked.body.getReader();
    await expectRefusal(io.readTable(used), /has been read/, 'invalid-option');
    await expectRefusal(io.readTable(locked), /has been read/, 'invalid-option');
    await expectRefusal(io.readTable(new Response(null, { status: 204 })), /empty/);
  });

  it('that never comes passes its error on, and can be given up', async () => {
    const failure = new Error('offline');
    await expect(io.readTable(Promise.reject(failure))).rejects.toBe(failure);
    const controller = new AbortController();
    const reading = io.readTable(new Promise(() => undefined), { signal: controller.signal });
    controller.abort();
    await expect(reading).rejects.toMatchObject({ code: 'cancelled' });
    // Vitest fails on a rejection that nobody handles.
    await expectRefusal(io.readNetwork('', { nodes: Promise.reject(failure) }), /empty/);
  });
});
