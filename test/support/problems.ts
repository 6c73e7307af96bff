/** Three models whose posteriors are known exactly, on which all samplers are tested and timed. */
import { readFileSync } from 'node:fs';
import { autonormalModel, ergmModel, isingModel } from '../../src/index.js';
import { readGrid } from '../../src/io/index.js';
import { autologisticLogZ, latticeWith, quadrature } from './exact-posteriors.js';
import { sixNodes } from './graphs.js';
import { uniforms } from './random.js';
import { dataFile } from './reference.js';

export const PROBLEMS = {
  ising: async () => ({
    model: isingModel(latticeWith([8, 30], 10, 110, uniforms(1))),
    exact: quadrature((own) => 110 * own - autologisticLogZ([30, 8], 0, own), [[0, 0.7]]),
  }),
  graph: async () => {
    const { network, terms, priors, exact } = sixNodes();
    return { model: ergmModel(network, { terms }), priors, exact };
  },
  /** Mercer and Hall's grain yields. The moments are by quadrature of the closed likelihood. */
  wheat: async () => {
    const file = readFileSync(dataFile('spatial', 'mercer_hall_wheat'));
    const sds = [0.0292, 0.0242, 0.0129, 0.0085];
    return {
      model: autonormalModel(await readGrid(file, { column: 'grain' })),
      exact: [0.10222, 0.35475, 0.00622, 0.12359].map((mean, a) => ({ mean, sd: sds[a] })),
    };
  },
};
