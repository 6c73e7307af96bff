/** The workers' script for every routine of the graph methods. routines.ts lists them. */
export const graphScript = () => import('./routines.js?thread');
