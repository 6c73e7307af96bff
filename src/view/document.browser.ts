/** What plots are drawn in, in a page. */
export function plotDocument(): Document {
  return document;
}
