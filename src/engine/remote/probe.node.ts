/** Finds adapters for a worker thread, through a server of its own. protocol.ts says why. */
import { messageOf } from '../../core/errors.js';
import type { FoundAdapter, Probe, Reach } from '../platform.js';
import { Connection } from './connection.node.js';
import { requestRemoteDevice } from './device.node.js';
import { isObject } from './protocol.js';

type Description = Omit<Probe, 'adapters'> & { adapters: Omit<FoundAdapter, 'request'>[] };

let shared: Connection | undefined;

function isDescription(value: unknown): value is Description {
  return isObject(value) && Array.isArray(value.adapters);
}

async function connect(): Promise<Connection> {
  const { SERVER_URL } = await import('./server.node.js');
  // In an application's own bundle, this URL would start the whole application again.
  if (!/\/server\.node-\w+\.js$/.test(SERVER_URL)) {
    throw new Error('isinglass has been bundled, and must be left external');
  }
  if (!shared || shared.isBroken) {
    shared = new Connection(SERVER_URL);
  }
  return shared;
}

async function probeThrough(connection: Connection, reach: Reach): Promise<Probe> {
  const probe = {};
  await connection.request('probe', [reach], probe);
  const description = await connection.request('describeProbe', [probe]);
  if (!isDescription(description)) {
    throw new Error('it did not describe its adapters');
  }
  const adapters = description.adapters.map((described, at): FoundAdapter => ({
    ...described,
    async request() {
      const adapter = {};
      await connection.request('requestAdapter', [probe, at], adapter);
      return {
        requestDevice: (descriptor) => requestRemoteDevice(connection, adapter, descriptor),
      };
    },
  }));
  return { ...description, adapters };
}

export async function probeRemotely(reach: Reach): Promise<Probe> {
  try {
    return await probeThrough(await connect(), reach);
  } catch (error) {
    const remedy =
      `A worker thread gets its device from a child process, which failed (${messageOf(error)}). ` +
      'Open the device on the main thread, or use the cpu backend.';
    return { adapters: [], messages: [messageOf(error)], remedy };
  }
}
