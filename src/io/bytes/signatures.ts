/** Recognises binary files by their first bytes, including those that isinglass does not read. */
import type { Report } from '../report.js';

export const NPY_SIGNATURE = '\x93NUMPY';
export const PNG_SIGNATURE = '\x89PNG\r\n\x1a\n';
export const TIFF_SIGNATURES = ['II*\0', 'MM\0*', 'II+\0', 'MM\0+'];
export const GZIP_SIGNATURE = '\x1f\x8b';

/** Far enough to see the first names in a zip archive. */
const SIGNATURE_BYTES = 2048;

const AS_CSV = 'Save the table as CSV.';
const UNPACK = 'Unpack it first; only gzip is read directly.';
const AS_PNG = 'Save it as PNG, TIFF or .npy.';

/* eslint-disable no-control-regex -- signatures are made of control bytes */
const FOREIGN: readonly (readonly [signature: RegExp, kind: string, remedy: string])[] = [
  [/^PK\x03\x04.*(xl\/|\[Content_Types\])/s, 'an Excel workbook or other Office file', AS_CSV],
  [/^PK\x03\x04.*opendocument/s, 'an OpenDocument spreadsheet', AS_CSV],
  [/^PK\x03\x04.*\.npy/s, 'a NumPy .npz archive', 'Save one array with numpy.save.'],
  [/^PK(\x03\x04|\x05\x06)/, 'a zip archive', UNPACK],
  [/^\xd0\xcf\x11\xe0/, 'an Excel .xls workbook or other Office file', AS_CSV],
  [/^(RD[XA][23]\n|X\n\0\0\0)/, 'an R data file (.rds or .RData)', 'Save it with write.csv.'],
  [/^BZh\d1AY/, 'a bzip2 file', UNPACK],
  [/^\xfd7zXZ/, 'an xz file', UNPACK],
  [/^\x28\xb5\x2f\xfd/, 'a Zstandard file', UNPACK],
  [/^7z\xbc\xaf/, 'a 7-Zip archive', UNPACK],
  [/^.{257}ustar[\0 ]/s, 'a tar archive', UNPACK],
  [/^\x1f\x8b/, 'a gzip file inside a gzip file', 'Unpack it once.'],
  [/^PAR1\x15/, 'a Parquet file', AS_CSV],
  [/^ARROW1\0/, 'an Arrow or Feather file', AS_CSV],
  [/^SQLite format 3/, 'an SQLite database', AS_CSV],
  [/^\$FL[23]@/, 'an SPSS file', AS_CSV],
  [/^<stata_dta>/, 'a Stata file', AS_CSV],
  [/^\x80[\x02-\x05]/, 'a Python pickle', 'Save it as CSV or with numpy.save.'],
  [/^MATLAB \d\.\d MAT/, 'a MATLAB file', 'Save it with writematrix.'],
  [/^\x89HDF/, 'an HDF5 file', 'Save one array as .npy.'],
  [/^SIMPLE {2}= /, 'a FITS image', AS_PNG],
  [/^.{128}DICM/s, 'a DICOM image', AS_PNG],
  [/^.{344}n[+i]1\0/s, 'a NIfTI image', 'Save it as .npy.'],
  [/^\xff\xd8\xff/, 'a JPEG image', AS_PNG],
  [/^GIF8[79]a/, 'a GIF image', AS_PNG],
  [/^%PDF-/, 'a PDF document', AS_CSV],
  [/^(\xff\xfe\0\0|\0\0\xfe\xff)/, 'UTF-32 text', 'Save it as UTF-8.'],
  [
    /^\s*<(!doctype|html|\?xml)/i,
    'an HTML or XML page',
    'If it is a download, fetch the raw file.',
  ],
  [/^\s*(\{\s*"|\[\s*[[{])/, 'JSON', AS_CSV],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer', 'Fetch the data with git lfs pull.'],
  [/^@relation\s/im, 'an ARFF file', AS_CSV],
];

/** The start of a PNG, .npy, gzip or TIFF file that has been through a decoder of text. */
const DECODED = /^([^\0-~](PNG\r?\n|NUMPY)|\x1f[^\0-~]\x08|II[*+]\0|MM\0[*+])/;
/* eslint-enable no-control-regex */

/** Bytes as text, one character each. */
export function latin1(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join('');
}

export function bytesOfLatin1(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

export function startsWith(head: Uint8Array, signature: string): boolean {
  return latin1(head.subarray(0, signature.length)) === signature;
}

/** Refuses a file of a known kind that cannot be read, saying what it is and what to do. */
export function refuseForeign(head: Uint8Array, report: Report): void {
  const start = latin1(head.subarray(0, SIGNATURE_BYTES));
  for (const [signature, kind, remedy] of FOREIGN) {
    if (signature.test(start)) {
      throw report.invalid(`this is ${kind}, which isinglass does not read. ${remedy}`);
    }
  }
}

export function refuseDecodedBinary(text: string, report: Report): void {
  if (DECODED.test(text)) {
    throw report.invalid('this is a binary file that was decoded as text. Pass its bytes.');
  }
}
