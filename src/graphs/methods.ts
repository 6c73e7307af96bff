/** Every method, by the name that `isinglass graph --method` takes. */
import { constrained } from './constrained.js';
import { elasso } from './elasso.js';
import { pairwise } from './pairwise/method.js';
import { pottsIsing } from './potts-ising.js';
import { pseudoLikelihood } from './pseudo-likelihood/method.js';

export const GRAPH_METHODS = [elasso, pseudoLikelihood, constrained, pottsIsing, pairwise];
