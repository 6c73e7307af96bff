// Two workers that unpack Chromium at once would start it half written.
import packed from '@sparticuz/chromium';

export default async function setup() {
  await packed.executablePath();
}
