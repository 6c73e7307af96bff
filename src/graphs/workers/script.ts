/** The workers' script for every routine of the graph methods. */
export const graphScript = () => import('./routines.js?thread');
