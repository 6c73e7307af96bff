/** The loss's Hessian H on a working set, in the forms that coordinate descent can use. */
import type { Matrix } from '../../math/matrix.js';
import { vectorOf, type Pausing } from '../../math/pauses.js';
import { addRowWeighted, dotRow, dotRowWeighted } from '../../math/products.js';
import { addScaled } from '../../math/vector.js';
import type { Point } from '../point.js';

/** It holds a step d, which starts at 0. */
export interface Hessian {
  /** The point whose curvatures it was made from. */
  readonly basis: Point;
  readonly diagonal: Float64Array;
  /** Of a product or a move. */
  readonly cost: number;
  /** Entry j of H·d. */
  product(j: number): number;
  /** Adds `change` to entry j of d. */
  move(j: number, change: number): void;
  reset(): void;
  /** The same H, with a step of its own. */
  copy(): Hessian;
}

/** H as a matrix. A product is free, and a move costs as much as there are weights. */
export class GramHessian implements Hessian {
  readonly basis: Point;
  readonly diagonal: Float64Array;
  readonly cost: number;
  readonly matrix: Float64Array;
  readonly #image: Float64Array;

  constructor(basis: Point, matrix: Float64Array, size: number) {
    this.basis = basis;
    this.cost = size;
    this.matrix = matrix;
    this.#image = new Float64Array(size);
    this.diagonal = this.#image.map((_, j) => matrix[j * size + j]);
  }

  product(j: number): number {
    return this.#image[j];
  }

  move(j: number, change: number): void {
    const { matrix } = this;
    const image = this.#image;
    for (let i = 0, at = j * image.length; i < image.length; i++, at++) {
      image[i] += change * matrix[at];
    }
  }

  reset(): void {
    this.#image.fill(0);
  }

  copy(): Hessian {
    return new GramHessian(this.basis, this.matrix, this.#image.length);
  }
}

/** H = XᵀDX through the `image` D·X·d, for the Hessian D in the margins. */
abstract class ImageHessian {
  readonly basis: Point;
  readonly diagonal: Float64Array;
  readonly cost: number;
  protected readonly byColumn: Matrix;
  protected readonly image: Float64Array;

  constructor(basis: Point, diagonal: Float64Array, cost = basis.problem.matrix.x.columnCost) {
    this.basis = basis;
    this.diagonal = diagonal;
    this.cost = cost;
    this.byColumn = basis.problem.matrix.x.byColumn;
    this.image = basis.problem.zeroMargins();
  }

  reset(): void {
    this.image.fill(0);
  }
}

/** For a diagonal D. A product and a move each cost a pass over one column. */
export class ColumnHessian extends ImageHessian implements Hessian {
  product(j: number): number {
    return dotRow(this.byColumn, this.basis.problem.columns[j], this.image);
  }

  move(j: number, change: number): void {
    const { problem, curvatures } = this.basis;
    addRowWeighted(this.byColumn, problem.columns[j], change, curvatures, this.image);
  }

  copy(): Hessian {
    return new ColumnHessian(this.basis, this.diagonal);
  }
}

/** For a loss with `shares`, whose outputs are coupled through the sum of their images. */
export class CoupledHessian extends ImageHessian implements Hessian {
  readonly #outputs: Record<'curvatures' | 'shares' | 'image', Float64Array>[];
  readonly #shares: Float64Array;
  readonly #total: Float64Array;

  constructor(basis: Point, diagonal: Float64Array, shares: Float64Array) {
    super(basis, diagonal);
    const { problem } = basis;
    this.#shares = shares;
    this.#total = new Float64Array(problem.rows.labels.length);
    this.#outputs = Array.from({ length: problem.loss.outputs }, (_, output) => ({
      curvatures: problem.part(basis.curvatures, output),
      shares: problem.part(shares, output),
      image: problem.part(this.image, output),
    }));
  }

  product(j: number): number {
    const { problem } = this.basis;
    const { shares, image } = this.#outputs[problem.blockOf(j)];
    const column = problem.columns[j];
    return (
      dotRow(this.byColumn, column, image) -
      dotRowWeighted(this.byColumn, column, shares, this.#total)
    );
  }

  move(j: number, change: number): void {
    const { problem } = this.basis;
    const { curvatures, image } = this.#outputs[problem.blockOf(j)];
    addRowWeighted(this.byColumn, problem.columns[j], change, curvatures, image);
    addRowWeighted(this.byColumn, problem.columns[j], change, curvatures, this.#total);
  }

  override reset(): void {
    super.reset();
    this.#total.fill(0);
  }

  copy(): Hessian {
    return new CoupledHessian(this.basis, this.diagonal, this.#shares);
  }
}

/** For any loss, through its own product. A move costs a pass over all the margins. */
export class ProductHessian extends ImageHessian implements Hessian {
  readonly #column: Float64Array;

  static *at(basis: Point): Pausing<Hessian> {
    const { problem } = basis;
    const column = problem.zeroMargins();
    const entryAt = (j: number) => problem.dotColumn(j, basis.curvedColumn(j, column));
    return new ProductHessian(basis, yield* vectorOf(problem.size, entryAt, 4 * column.length));
  }

  private constructor(basis: Point, diagonal: Float64Array) {
    super(basis, diagonal, 4 * basis.margins.length);
    this.#column = basis.problem.zeroMargins();
  }

  product(j: number): number {
    return this.basis.problem.dotColumn(j, this.image);
  }

  move(j: number, change: number): void {
    addScaled(this.image, change, this.basis.curvedColumn(j, this.#column));
  }

  copy(): Hessian {
    return new ProductHessian(this.basis, this.diagonal);
  }
}

/** For a symmetric problem, in which a weight has a column in each of two blocks. */
export class SymmetricHessian extends ImageHessian implements Hessian {
  readonly #blocks: Record<'curvatures' | 'image', Float64Array>[];

  constructor(basis: Point, diagonal: Float64Array) {
    super(basis, diagonal);
    const { problem } = basis;
    this.#blocks = Array.from({ length: problem.blocks }, (_, block) => ({
      curvatures: problem.part(basis.curvatures, block),
      image: problem.part(this.image, block),
    }));
  }

  product(j: number): number {
    const { problem } = this.basis;
    const column = problem.columns[j];
    const block = problem.blockOf(j);
    const direct = dotRow(this.byColumn, column, this.#blocks[block].image);
    return problem.isMirrored(j)
      ? direct + dotRow(this.byColumn, block, this.#blocks[column].image)
      : direct;
  }

  #add(column: number, block: number, change: number): void {
    const { curvatures, image } = this.#blocks[block];
    addRowWeighted(this.byColumn, column, change, curvatures, image);
  }

  move(j: number, change: number): void {
    const { problem } = this.basis;
    this.#add(problem.columns[j], problem.blockOf(j), change);
    if (problem.isMirrored(j)) {
      this.#add(problem.blockOf(j), problem.columns[j], change);
    }
  }

  copy(): Hessian {
    return new SymmetricHessian(this.basis, this.diagonal);
  }
}
