/** A `GPUBuffer` that is the server's. What is mapped is a copy, which goes back if it may have been written. */
import type { Connection } from './connection.node.js';

const MAP_WRITE = 0x2;

interface Mapping {
  readonly offset: number;
  readonly bytes: Uint8Array;
  readonly isWritable: boolean;
  /** The copies that have been given out, with their places in `bytes`. */
  readonly ranges: { at: number; range: Uint8Array }[];
}

export class RemoteBuffer {
  readonly label: string;
  readonly size: number;
  readonly usage: number;
  readonly #connection: Connection;
  #mapping: Mapping | 'pending' | undefined;

  constructor(connection: Connection, descriptor: GPUBufferDescriptor) {
    this.label = descriptor.label ?? '';
    this.size = descriptor.size;
    this.usage = descriptor.usage;
    this.#connection = connection;
    if (descriptor.mappedAtCreation) {
      this.#mapping = { offset: 0, bytes: new Uint8Array(this.size), isWritable: true, ranges: [] };
    }
  }

  get mapState(): GPUBufferMapState {
    return typeof this.#mapping === 'object' ? 'mapped' : (this.#mapping ?? 'unmapped');
  }

  async mapAsync(mode: number, offset = 0, size = this.size - offset): Promise<void> {
    if (this.#mapping) {
      throw new DOMException('The buffer is mapped already.', 'OperationError');
    }
    this.#mapping = 'pending';
    const bytes = await this.#connection
      .request('map', [this, mode, offset, size])
      .catch((error: unknown) => {
        this.#mapping = undefined;
        throw error;
      });
    if (this.mapState !== 'pending' || !(bytes instanceof Uint8Array)) {
      throw new DOMException('The buffer was unmapped meanwhile.', 'AbortError');
    }
    this.#mapping = { offset, bytes, isWritable: mode === MAP_WRITE, ranges: [] };
  }

  getMappedRange(offset = 0, size = this.size - offset): ArrayBuffer {
    const mapping = this.#mapping;
    if (
      typeof mapping !== 'object' ||
      offset < mapping.offset ||
      offset + size > mapping.offset + mapping.bytes.length
    ) {
      throw new DOMException('That range of the buffer is not mapped.', 'OperationError');
    }
    const at = offset - mapping.offset;
    const range = new Uint8Array(mapping.bytes.subarray(at, at + size));
    mapping.ranges.push({ at, range });
    return range.buffer;
  }

  unmap(): void {
    const mapping = this.#mapping;
    const written = typeof mapping === 'object' && mapping.isWritable ? mapping : undefined;
    written?.ranges.forEach(({ at, range }) => written.bytes.set(range, at));
    this.#mapping = undefined;
    this.#connection.tell('unmap', [this, written?.bytes]);
  }

  destroy(): void {
    this.#mapping = undefined;
    this.#connection.call(this, 'destroy', []);
  }
}
