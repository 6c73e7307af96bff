/** The public networks, with the models that the papers fit to them. */
import { readFileSync } from 'node:fs';
import { ergmModel } from '../../src/index.js';
import { readNetwork } from '../../src/io/index.js';
import { dataFile } from './reference.js';

export function loadNetwork(name) {
  const [edges, nodes] = ['edges', 'nodes'].map((own) =>
    readFileSync(dataFile('networks', `${name}_${own}`)),
  );
  return readNetwork(edges, { nodes });
}

export async function publicErgm(name, terms) {
  return ergmModel(await loadNetwork(name), { terms });
}
