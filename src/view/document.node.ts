/** What plots are drawn in, in Node. `#document` is this file or its twin for browsers. */
import { parseHTML } from 'linkedom';

export function plotDocument(): Document {
  return parseHTML('<!doctype html><html><body></body></html>').document;
}
