/**
 * Joins .wgsl files into one module and reads its interface from the text, so that bindings and
 * the layout of parameters are written once, in WGSL.
 *
 * Every kernel is one-dimensional. It declares `struct Params` of u32 fields, among them
 * `firstInvocation` and `invocations`, which the scheduler fills in so that it can cut a dispatch
 * anywhere. That struct is bound at 0 and storage buffers after it.
 */

export const WORKGROUP_SIZE = 64;

/** A kernel before compilation. */
export interface Shader {
  /** The entry point, which also names the kernel in errors. */
  readonly name: string;
  /** The texts of its .wgsl files. */
  readonly sources: readonly string[];
  /** Declared ahead of the sources, as u32 or bool. Unlike overrides, they can size any array. */
  readonly constants?: Readonly<Record<string, number | boolean>>;
  /** Only for a device that `hasSubgroups`. */
  readonly usesSubgroups?: boolean;
}

export interface ShaderInterface {
  readonly params: readonly string[];
  readonly buffers: readonly { name: string; binding: number; type: GPUBufferBindingType }[];
}

// These must fit the browser build too, whose shaders have no spare white space.
const PARAMS = /struct Params ?\{([^}]*)\}/;
const FIELD = /(\w+): ?u32,/g;
const STORAGE = /@binding\((\d+)\) ?var<storage, ?(read|read_write)> ?(\w+)/g;

export function assemble({ constants, sources, usesSubgroups }: Shader): string {
  const declarations = Object.entries<number | boolean>({ WORKGROUP_SIZE, ...constants }).map(
    ([name, value]) => `const ${name} = ${String(value)}${typeof value === 'number' ? 'u' : ''};\n`,
  );
  const directives = usesSubgroups ? 'enable subgroups;\n' : '';
  return [directives + declarations.join(''), ...sources].join('\n');
}

export function reflect(code: string): ShaderInterface {
  const fields = PARAMS.exec(code)?.[1].replace(/\/\/.*/g, '') ?? '';
  return {
    params: Array.from(fields.matchAll(FIELD), ([, name]) => name),
    buffers: Array.from(code.matchAll(STORAGE), ([, binding, access, name]) => ({
      name,
      binding: Number(binding),
      type: access === 'read' ? 'read-only-storage' : 'storage',
    })),
  };
}
