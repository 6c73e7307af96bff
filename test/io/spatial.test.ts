import { describe, expect, it } from 'vitest';
import { readNetwork, readPoints } from '../../src/io/index.js';

const bytes = (text) => new TextEncoder().encode(text);
const network = (ties, nodes) =>
  readNetwork(bytes(ties), {
    fileName: 'ties.csv',
    nodes: nodes && bytes(nodes),
    nodesFileName: 'nodes.csv',
  });

describe('readNetwork', () => {
  const people = 'id,name,age\n0,Ann,31\n1,Bo,NA\n2,Cy,40\n3,Di,22\n';
  const placesOf = ({ nodes, edges }) =>
    edges.map(({ from, to }) => [nodes.indexOf(from), nodes.indexOf(to)].sort().join('-'));

  it.each([
    ['numbers', 'from,to\n0,1\n1,2\n'],
    ['names', 'Source;Target\r\nAnn;Bo\r\nCy;Bo\r\n'],
    ['weights of 0 and 1', 'from,to,weight\n0,1,1\n1,2,1\n2,3,0\n'],
    ['pairs without a header', '0 1\n1 2\n'],
    ['a bare matrix', '0,1,0,0\n1,0,1,0\n0,1,0,0\n0,0,0,0\n'],
    [
      "R's matrix",
      '"","Ann","Bo","Cy","Di"\n"Ann",0,1,0,0\n"Bo",1,0,1,0\n"Cy",0,1,0,0\n"Di",0,0,0,0\n',
    ],
    [
      "R's matrix without names",
      '"","V1","V2","V3","V4"\n"1",0,1,0,0\n"2",1,0,1,0\n"3",0,1,0,0\n"4",0,0,0,0\n',
    ],
    ["pandas' matrix", ',0,1,2,3\n0,0,1,0,0\n1,1,0,1,0\n2,0,1,0,0\n3,0,0,0,0\n'],
  ])('joins %s to the table of nodes', async (_, ties) => {
    const result = await network(ties, people);
    expect(placesOf(result)).toEqual(['0-1', '1-2']);
    expect(result).toMatchObject({ attributes: { age: [31, NaN, 40, 22] }, warnings: [] });
  });

  it('warns of weights, and of nodes that an edge list alone cannot show', async () => {
    expect((await network('from,to,weight\n1,2,3\n2,5,1\n')).warnings).toEqual([
      'The weights of the ties are ignored.',
      expect.stringMatching(/skip 2 numbers/),
    ]);
  });

  it.each([
    ['from,to\n0,1\n1,7\n', people, /ties.csv, line 3: the node "7" is not in nodes.csv/],
    [
      'from,to\n0,1\n',
      'id,x\n0,1\n1,2\n0,3\n',
      /nodes.csv, line 4, column "id": the node "0" is listed twice/,
    ],
    ['from,to\n0,1\n', 'id,x\n0,1\n,2\n1,3\n', /nodes.csv, line 3, column "id": a node is missing/],
    ['0,1,0\n1,0,1\n0,1,0\n', people, /matrix's 3 nodes; got 4/],
  ])('names the cause of a mismatch, case %#', async (ties, nodes, message) => {
    await expect(network(ties, nodes)).rejects.toThrow(message);
  });
});

describe('readPoints', () => {
  it.each([
    'x,y\n1,2.5\n3,4\n',
    'kind;Y;X\na;2,5;1\nb;4;3\n',
    '1 2.5\n3 4\n',
    'east,north\n1,2.5\n3,4\n',
  ])('reads %j', async (text) => {
    expect(await readPoints(bytes(text))).toMatchObject({
      x: Float64Array.of(1, 3),
      y: Float64Array.of(2.5, 4),
    });
  });

  it.each([
    ['a,b,c\n1,2,3\n', /expected the columns x and y/],
    ['x,y\n1,2\n3,\n', /line 3, column "y": expected a finite number/],
  ])('refuses %j', async (text, message) => {
    await expect(readPoints(bytes(text))).rejects.toThrow(message);
  });
});
