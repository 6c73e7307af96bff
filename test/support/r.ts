/** Runs R, for the peers' own answers and times. */
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** An R expression for a value, with long arrays passed through binary files. */
function toR(value, save) {
  if (value.indptr) {
    const [i, p, x] = [value.indices, value.indptr, value.data].map(save);
    return `Matrix::t(Matrix::sparseMatrix(i = ${i}, p = ${p}, x = ${x}, dims = c(${value.shape.toReversed()}), index1 = FALSE))`;
  }
  if (value.shape) {
    return `matrix(${save(value.data)}, ${value.shape[0]}, byrow = TRUE)`;
  }
  return typeof value === 'object' ? save(value) : JSON.stringify(value);
}

/** A data set of an R package as the bytes of a CSV file. `expression` may reshape it, and refers to it by its name. */
export function csvFromR(library, name, expression = name) {
  const code = `data(${name}, package = "${library}"); write.csv(${expression}, row.names = FALSE, na = "")`;
  return execFileSync('Rscript', ['-e', code], { maxBuffer: 2 ** 28 });
}

/** The same as rows of numbers, with factors as their codes from 1, and without incomplete rows. */
export function rowsFromR(library, name, expression = name) {
  const [[width], values] = runR(
    `data(${name}, package = "${library}"); x <- na.omit(data.matrix(${expression})); give(ncol(x)); give(t(x))`,
  );
  return Array.from({ length: values.length / width }, (_, i) =>
    values.slice(i * width, (i + 1) * width),
  );
}

/** Rows of numbers as an input of `runR`. */
export const matrixOf = (rows) => ({ shape: [rows.length, rows[0].length], data: rows.flat() });

/** Runs `code` with `inputs` as variables. Each call of `give(x)` in it adds a list of numbers to the result. */
export function runR(code, inputs = {}) {
  const cwd = mkdtempSync(join(tmpdir(), 'isinglass-r-'));
  let files = 0;
  const save = (values) => {
    writeFileSync(join(cwd, `${++files}.bin`), Float64Array.from(values));
    return `readBin("${files}.bin", "double", ${values.length})`;
  };
  try {
    const script = [
      'out <- file("out.bin", "wb")',
      'give <- function(x) writeBin(c(length(x), as.double(x)), out)',
      ...Object.entries(inputs).map(([name, value]) => `${name} <- ${toR(value, save)}`),
      code,
      'close(out)',
    ];
    writeFileSync(join(cwd, 'script.R'), script.join('\n'));
    execFileSync('Rscript', ['script.R'], { cwd, stdio: 'pipe' });
    const numbers = new Float64Array(new Uint8Array(readFileSync(join(cwd, 'out.bin'))).buffer);
    const results = [];
    for (let at = 0; at < numbers.length; at += numbers[at] + 1) {
      results.push(Array.from(numbers.subarray(at + 1, at + 1 + numbers[at])));
    }
    return results;
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
