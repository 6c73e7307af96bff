/** The state of a long job, as a checkpoint takes it and puts it back. */

/**
 * What `save` gives is plain data, which may share its arrays with the job: it is encoded before the
 * job goes on. The names in it are a part of the checkpoint's format.
 */
export interface Resumable<State = unknown> {
  save(): State | Promise<State>;
  /** On an object that has been set up as the saved one was. */
  restore(state: State): unknown;
}

/** The properties of a plain object, which the job changes in place. */
export function stateIn(record: object): Resumable<object> {
  return { save: () => record, restore: (state) => Object.assign(record, state) };
}

/** Several parts by name or by place. They are restored in their order. */
export function together(
  parts: Readonly<Record<string, Resumable | undefined>> | readonly Resumable[],
): Resumable<Record<string, unknown>> {
  const entries: [string, Resumable | undefined][] = Object.entries(parts);
  return {
    async save() {
      const state: Record<string, unknown> = {};
      for (const [name, part] of entries) {
        state[name] = await part?.save();
      }
      return state;
    },
    async restore(state) {
      for (const [name, part] of entries) {
        await part?.restore(state[name]);
      }
    },
  };
}
