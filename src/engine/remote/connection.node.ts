/** A worker thread's end of the channel to its server. */
import { spawn, type ChildProcess } from 'node:child_process';
import { existsSync } from 'node:fs';
import { SERVER, substitute, UNASKED, type Call, type Handle, type Reply } from './protocol.js';
import type { Service } from './server.node.js';

const SHELL = '/bin/sh';

interface Waiter {
  resolve(value: unknown): void;
  reject(error: Error): void;
}

function startServer(url: string): ChildProcess {
  const script = `import(${JSON.stringify(url)}).then(({ serve }) => serve())`;
  const command = [process.execPath, '--eval', script];
  // A thread that has ended cannot reap its child, so a shell starts the server and leaves it to init.
  // Only Node is known to keep the channel open once the shell has ended.
  const [program, ...args] =
    existsSync(SHELL) && !('bun' in process.versions)
      ? [SHELL, '-c', '"$@" &', 'sh', ...command]
      : command;
  return spawn(program, args, {
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    serialization: 'advanced',
    env: { ...process.env, ELECTRON_RUN_AS_NODE: '1' },
    windowsHide: true,
  });
}

export class Connection {
  /** Stands for the server's own functions. */
  readonly #services = {};
  readonly #server: ChildProcess;
  readonly #ids = new WeakMap<object, number>([[this.#services, SERVER]]);
  readonly #collected = new FinalizationRegistry<number>((id) => this.tell('release', [id]));
  readonly #waiters = new Map<number, Waiter>();
  #outbox: Call[] = [];
  #lastNumber = 0;
  /** Replies that keep the thread alive until they come. */
  #awaited = 0;
  #failure: Error | undefined;

  constructor(serverUrl: string) {
    this.#server = startServer(serverUrl)
      .on('message', (reply: Reply) => this.#receive(reply))
      .on('error', (error) => this.#fail(error))
      .on('disconnect', () => this.#fail(new Error('The process that held the device has ended.')));
  }

  get isBroken(): boolean {
    return this.#failure !== undefined;
  }

  /** Calls a method of what `target` stands for, and does not wait. */
  call(target: object, method: string, args: readonly unknown[]): void {
    this.#post(target, method, args);
  }

  /** As `call`, and `standIn` stands for the result from now on. */
  make<T extends object>(standIn: T, target: object, method: string, args: readonly unknown[]): T {
    this.#post(target, method, args, { keepAs: this.#register(standIn) });
    return standIn;
  }

  /** Waits for the result or, with a `standIn`, until that stands for it. */
  async ask(target: object, method: string, args: readonly unknown[], standIn?: object) {
    if (this.#awaited++ === 0) {
      this.#keepThreadAlive('ref');
    }
    try {
      return await this.#reply(target, method, args, standIn && this.#register(standIn));
    } finally {
      if (--this.#awaited === 0) {
        this.#keepThreadAlive('unref');
      }
    }
  }

  tell(service: Service, args: readonly unknown[], standIn?: object): void {
    this.#post(this.#services, service, args, { keepAs: standIn && this.#register(standIn) });
  }

  request(service: Service, args: readonly unknown[], standIn?: object): Promise<unknown> {
    return this.ask(this.#services, service, args, standIn);
  }

  /** A request that may never be answered, and so does not keep the thread alive. */
  watch(service: Service, args: readonly unknown[]): Promise<unknown> {
    return this.#reply(this.#services, service, args);
  }

  #keepThreadAlive(method: 'ref' | 'unref'): void {
    // Bun's channel has neither method, and goes with its process.
    const channel: Partial<Pick<ChildProcess, 'ref' | 'unref'>> = this.#server.channel ?? {};
    channel[method]?.();
    this.#server[method]();
  }

  #register(standIn: object): number {
    const id = ++this.#lastNumber;
    this.#ids.set(standIn, id);
    this.#collected.register(standIn, id);
    return id;
  }

  #reply(target: object, method: string, args: readonly unknown[], keepAs?: number) {
    return new Promise<unknown>((resolve, reject) => {
      if (this.#failure) {
        throw this.#failure;
      }
      const ticket = ++this.#lastNumber;
      this.#waiters.set(ticket, { resolve, reject });
      this.#post(target, method, args, { keepAs, ticket });
    });
  }

  /** The calls of one synchronous stretch go as one message. */
  #post(
    target: object,
    method: string,
    args: readonly unknown[],
    { keepAs, ticket }: Pick<Call, 'keepAs' | 'ticket'> = {},
  ): void {
    if (this.#failure) {
      return;
    }
    const handleOf = (part: object): Handle | undefined => {
      const remoteObject = this.#ids.get(part);
      return remoteObject === undefined ? undefined : { remoteObject };
    };
    const call = {
      target: this.#ids.get(target) ?? SERVER,
      method,
      args: args.map((argument) => substitute(argument, handleOf)),
      keepAs,
      ticket,
    };
    if (this.#outbox.push(call) === 1) {
      queueMicrotask(() => this.#flush());
    }
  }

  #flush(): void {
    const calls = this.#outbox;
    this.#outbox = [];
    try {
      this.#server.send(calls);
    } catch (error) {
      this.#fail(error instanceof Error ? error : new Error(String(error)));
    }
  }

  #receive({ ticket, value, error }: Reply): void {
    const failure = error && Object.assign(new Error(error.message), error);
    const waiter = this.#waiters.get(ticket);
    this.#waiters.delete(ticket);
    if (!failure) {
      waiter?.resolve(value);
    } else if (ticket === UNASKED) {
      // It is too late to throw at the caller, and what follows the call could come out wrong.
      this.#fail(failure);
    } else {
      waiter?.reject(failure);
    }
  }

  /** Every device is then lost. */
  #fail(error: Error): void {
    this.#failure ??= error;
    this.#waiters.forEach((waiter) => waiter.reject(error));
    this.#waiters.clear();
    if (this.#server.connected) {
      this.#server.disconnect();
    }
  }
}
