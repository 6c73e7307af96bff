/** What the three tools share: one job at a time with progress and cancelling, messages, files in and files out. */
import type { Progress } from 'isinglass';
import { renderFigures, type Figure } from 'isinglass/view';
import { element, find } from './dom.js';

export class Panel {
  readonly section: HTMLElement;
  readonly form: HTMLFormElement;
  readonly #progress: HTMLProgressElement;
  readonly #cancel: HTMLButtonElement;
  #job: AbortController | undefined;

  constructor(section: HTMLElement) {
    this.section = section;
    this.form = find('form', HTMLFormElement, section);
    this.#progress = find('progress', HTMLProgressElement, section);
    this.#cancel = find('.cancel', HTMLButtonElement, section);
    this.#cancel.addEventListener('click', () => this.#job?.abort());
    this.form.addEventListener('submit', (event) => event.preventDefault());
  }

  #part(selector: string): HTMLElement {
    return find(selector, HTMLElement, this.section);
  }

  say(text: string): void {
    this.#part('[role=status]').textContent = text;
  }

  fail(error: unknown): void {
    this.say('');
    this.#part('[role=alert]').textContent = error instanceof Error ? error.message : String(error);
  }

  showProgress({ done, total }: Progress): void {
    this.#progress.value = done / total;
  }

  /** Cancels any earlier job, and clears what it left. */
  async run(status: string, work: (signal: AbortSignal) => Promise<void>): Promise<void> {
    this.#job?.abort();
    const job = (this.#job = new AbortController());
    this.section
      .querySelectorAll<HTMLAnchorElement>('.downloads a')
      .forEach(({ href }) => URL.revokeObjectURL(href));
    this.section
      .querySelectorAll('[role=alert], .warnings, .downloads, .results')
      .forEach((area) => area.replaceChildren());
    this.say(status);
    this.#progress.removeAttribute('value');
    this.#progress.hidden = this.#cancel.hidden = false;
    try {
      await work(job.signal);
    } catch (error) {
      if (!job.signal.aborted) {
        this.fail(error);
      } else if (this.#job === job) {
        this.say('Cancelled.');
      }
    }
    if (this.#job === job) {
      if (document.activeElement === this.#cancel) {
        this.#part('.primary').focus();
      }
      this.#progress.hidden = this.#cancel.hidden = true;
    }
  }

  show(figures: readonly Figure[], warnings: readonly string[] = []): void {
    this.#part('.results').innerHTML = renderFigures(figures);
    this.#part('.warnings').replaceChildren(
      ...warnings.map((textContent) => element('li', { textContent })),
    );
  }

  offer(textContent: string, download: string, content: BlobPart): void {
    this.#part('.downloads').append(
      element('a', { textContent, download, href: URL.createObjectURL(new Blob([content])) }),
    );
  }

  /** Calls `use` with the sample, and then with every file that is chosen or dropped. */
  async takeFiles(sample: URL, name: string, use: (file: File) => void): Promise<void> {
    const input = find('[type=file]', HTMLInputElement, this.section);
    let hasFile = false;
    const take = (file: File | undefined, note = '') => {
      if (file) {
        hasFile = true;
        this.#part('.drop span').textContent = note + file.name;
        use(file);
      }
    };
    input.addEventListener('change', () => take(input.files?.[0]));
    for (const type of ['dragover', 'dragleave', 'drop'] as const) {
      this.section.addEventListener(type, ({ dataTransfer }) => {
        this.section.classList.toggle('is-target', type === 'dragover');
        take(type === 'drop' ? dataTransfer?.files[0] : undefined);
      });
    }
    const takeSample = (bytes: Blob) => hasFile || take(new File([bytes], name), 'Sample: ');
    takeSample(await (await fetch(sample)).blob());
  }
}
