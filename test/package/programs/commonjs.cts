/** A CommonJS module, whose imports become calls of `require`. */
import { createEngine, type Engine } from 'isinglass';
import { readTable } from 'isinglass/io';

createEngine() satisfies Promise<Engine>;
void readTable(new Uint8Array());
