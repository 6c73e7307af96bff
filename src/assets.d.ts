/** The build and the test runner both load a .wgsl file as its text. */
declare module '*.wgsl' {
  const source: string;
  export default source;
}

/** The build compiles assembly/NAME/ for an import of assembly/NAME.wasm, and inlines it as base64. */
declare module '*.wasm' {
  const code: string;
  export default code;
}

/** The build bundles a file and its imports into the text of a script that the pool's workers can run. */
declare module '*?thread' {
  const script: string;
  export default script;
}
