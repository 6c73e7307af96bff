/**
 * Reads and writes NumPy's .npy format, versions 1 to 3. Like WebGPU, it takes for granted that
 * the host is little-endian.
 */
import { show } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import { COST, fillGradually, foldRanges, inRanges, type Pausing } from '../../math/pauses.js';
import { concatenate, viewOf, type Peeked } from '../bytes/blocks.js';
import { bytesOfLatin1, latin1, NPY_SIGNATURE } from '../bytes/signatures.js';
import { checkGrid, sizeOf, zerosLike, type GridData, type GridLike } from '../grid.js';
import { checkArraySize } from '../limits.js';
import type { Report } from '../report.js';

type ArrayType = new (buffer: ArrayBuffer) => GridData;

/** The NumPy types that are typed arrays as they stand. */
const NATIVE_TYPES = new Map<string, ArrayType>([
  ['u1', Uint8Array],
  ['i1', Int8Array],
  ['u2', Uint16Array],
  ['i2', Int16Array],
  ['u4', Uint32Array],
  ['i4', Int32Array],
  ['f4', Float32Array],
  ['f8', Float64Array],
]);

/** The signature, two bytes of version and, in version 1, two of header length. */
const PREFIX_BYTES = 10;
const ALIGNMENT = 64;

/** An array in C order. Booleans become bytes, f16 becomes f32 and 64-bit integers become f64. */
export async function readNpy({ head, blocks }: Peeked, report: Report): Promise<GridLike> {
  const header = parseHeader(head, report);
  const { shape, itemBytes } = header;
  if (shape.includes(0)) throw report.invalid(`there are no data: the shape is ${show(shape)}.`);
  checkArraySize(shape, header.type === 'f2' ? 4 : itemBytes, report);

  const bytes = new Uint8Array(sizeOf(shape) * itemBytes);
  let filled = 0;
  let skipped = header.offset;
  for await (const block of blocks) {
    const part = block.subarray(skipped);
    if (filled + part.length > bytes.length) {
      throw report.invalid('more data follow the array. Save one array in a file.');
    }
    bytes.set(part, filled);
    filled += part.length;
    skipped = 0;
  }
  if (filled < bytes.length) {
    throw report.invalid(`it is cut short, with ${filled} of ${bytes.length} bytes of values.`);
  }
  if (header.isBigEndian) await report.job.drive(swapBytes(bytes, itemBytes));
  const data = await report.job.drive(decodeValues(bytes.buffer, header.type, report));
  return { shape, data: header.isFortran ? await report.job.drive(toCOrder(data, shape)) : data };
}

/** An array of any shape as a .npy file, in the NumPy type that matches its typed array. */
export function encodeNpy(grid: GridLike): Uint8Array<ArrayBuffer> {
  checkGrid(grid);
  const { shape, data } = grid;
  const type = [...NATIVE_TYPES].find(([, arrayType]) => data instanceof arrayType)?.[0];
  if (type === undefined) {
    const expected = 'a Float64Array, a Float32Array or a typed array of integers up to 32 bits';
    throw new InputError('invalid-value', `data must be ${expected}; got ${show(data)}.`);
  }
  const order = data.BYTES_PER_ELEMENT === 1 ? '|' : '<';
  const sides = shape.join(', ') + (shape.length === 1 ? ',' : '');
  const fields = `{'descr': '${order}${type}', 'fortran_order': False, 'shape': (${sides}), }`;
  const offset = ALIGNMENT * Math.ceil((PREFIX_BYTES + fields.length + 1) / ALIGNMENT);
  const header = bytesOfLatin1(`${`${NPY_SIGNATURE}\x01\0\0\0${fields}`.padEnd(offset - 1)}\n`);
  viewOf(header).setUint16(PREFIX_BYTES - 2, offset - PREFIX_BYTES, true);
  return concatenate([header, new Uint8Array(data.buffer, data.byteOffset, data.byteLength)]);
}

/** `type` is such as `f8`, and `offset` is where the values start. */
function parseHeader(head: Uint8Array, report: Report) {
  const damaged = () => report.invalid('the .npy header is cut short or damaged.');
  const version = head[NPY_SIGNATURE.length];
  if (head.length < PREFIX_BYTES + 2 || version < 1 || version > 3) throw damaged();
  const view = viewOf(head);
  const start = version === 1 ? PREFIX_BYTES : PREFIX_BYTES + 2;
  const offset = start + (version === 1 ? view.getUint16(8, true) : view.getUint32(8, true));
  if (offset > head.length) throw damaged();

  const text = latin1(head.subarray(start, offset)).replaceAll('"', "'").replace(/\s/g, '');
  const descr = /'descr':('[^']*'|\[)/.exec(text)?.[1];
  const order = /'fortran_order':(True|False)/.exec(text)?.[1];
  const sides = /'shape':\(((?:\d+L?,)*(?:\d+L?)?)\)/.exec(text)?.[1];
  if (descr === undefined || order === undefined || sides === undefined) throw damaged();

  const type = /^'[<>|=]?(b1|[iu][1248]|f[248])'$/.exec(descr)?.[1];
  if (type === undefined) {
    throw report.invalid(
      'expected booleans, integers or floats of up to 64 bits; ' +
        `got ${descr === '[' ? 'a structured array' : `the type ${descr.slice(0, 20)}`}. ` +
        'Convert the array with astype(float).',
    );
  }
  return {
    type,
    itemBytes: Number(type[1]),
    isBigEndian: descr[1] === '>',
    isFortran: order === 'True',
    shape: sides.match(/\d+/g)?.map(Number) ?? [],
    offset,
  };
}

function swapBytes(bytes: Uint8Array, itemBytes: number): Pausing {
  return inRanges(bytes.length / itemBytes, itemBytes, (start, end) => {
    for (let item = start * itemBytes; item < end * itemBytes; item += itemBytes) {
      for (let low = item, high = item + itemBytes - 1; low < high; low++, high--) {
        const byte = bytes[low];
        bytes[low] = bytes[high];
        bytes[high] = byte;
      }
    }
  });
}

function* decodeValues(buffer: ArrayBuffer, type: string, report: Report): Pausing<GridData> {
  const arrayType = NATIVE_TYPES.get(type === 'b1' ? 'u1' : type);
  if (arrayType) return new arrayType(buffer);
  if (type === 'f2') {
    const halves = new Uint16Array(buffer);
    return yield* fillGradually(new Float32Array(halves.length), (i) => halfToNumber(halves[i]));
  }
  // Each 64-bit integer is replaced in place by the f64 of the same value.
  const low = new Uint32Array(buffer);
  const high = type === 'i8' ? new Int32Array(buffer) : low;
  const values = new Float64Array(buffer);
  yield* inRanges(values.length, COST.call, (start, end) => {
    for (let i = start; i < end; i++) {
      values[i] = high[2 * i + 1] * 2 ** 32 + low[2 * i];
      if (!Number.isSafeInteger(values[i])) {
        throw report.invalid(
          `value ${i + 1} is an integer too large to hold exactly. Convert it with astype(float).`,
        );
      }
    }
  });
  return values;
}

/** IEEE 754 binary16: a sign, five bits of exponent and ten of fraction. */
function halfToNumber(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >> 10) & 0x1f;
  const fraction = bits & 0x3ff;
  if (exponent === 0x1f) return fraction === 0 ? sign * Infinity : NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25));
}

function* toCOrder(data: GridData, shape: readonly number[]): Pausing<GridData> {
  const strides = shape.map((_, axis) => sizeOf(shape.slice(0, axis)));
  const position = shape.map(() => 0);
  const result = zerosLike(data, data.length);
  yield* foldRanges(result.length, COST.call, 0, (start, end, from) => {
    for (let to = start; to < end; to++) {
      result[to] = data[from];
      // Step the position like an odometer, last axis first.
      for (let axis = shape.length - 1; axis >= 0; axis--) {
        from += strides[axis];
        if (++position[axis] < shape[axis]) break;
        from -= strides[axis] * shape[axis];
        position[axis] = 0;
      }
    }
    return from;
  });
  return result;
}
