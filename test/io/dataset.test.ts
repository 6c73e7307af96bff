import { describe, expect, it } from 'vitest';
import { encodeNpy, readDataset } from '../../src/io/index.js';
import { bytes, expectRefusal, rowsOf } from './support.js';

const read = (text, options = {}) => readDataset(bytes(text), options);
const TRAINING =
  'y,dose,city,smoker\nYes,1,Rome,TRUE\n no ,2,Oslo,false\nYes,6,Bern,True\nno,3,Rome,FALSE\n';
const HOLES = 'y,a,g,w\n1,1,u,10\n0,,v,20\nNA,100,u,30\n1,5,,40\n0,3,v,50\n';

describe('features', () => {
  it('are numbers, truth values, and indicators of all levels but the first', async () => {
    const data = await read(TRAINING);
    expect(data.featureNames).toEqual(['dose', 'city=Oslo', 'city=Rome', 'smoker']);
    expect(rowsOf(data.x)).toEqual([
      [1, 0, 1, 1],
      [2, 1, 0, 0],
      [6, 0, 0, 1],
      [3, 0, 1, 0],
    ]);
    expect(data.y).toEqual(['Yes', 'no', 'Yes', 'no']);
    expect(data.warnings).toEqual([expect.stringMatching(/"city" has rare.*"Bern" \(1 row\)/)]);
  });

  it('may be declared categorical, and then sort by size', async () => {
    const data = await read('y,site\n1,10\n0,9\n1,2\n', { categorical: ['site'] });
    expect(data.featureNames).toEqual(['site=9', 'site=10']);
  });

  it('leave out identifiers and empty columns, by name', async () => {
    const rows = Array.from({ length: 12 }, (_, i) => `${i % 2},p${i},,${i}\n`);
    const data = await read(`y,patient,blank,id\n${rows.join('')}`);
    expect(data.featureNames).toEqual(['id']);
    expect(data.warnings.join()).toMatch(/"patient" was left out.*"id" counts the rows.*"blank"/);
  });

  it('do not include dropped columns, whose cells may be anything', async () => {
    const data = await read('y,a,b\n1,2,3\n0,4,oops\n1,5,6\n', { drop: ['b'] });
    expect(rowsOf(data.x)).toEqual([[2], [4], [5]]);
  });

  it('must exist, be finite and have distinct names', async () => {
    await expectRefusal(read('y\n1\n0\n'), /no column is left/);
    await expectRefusal(read('y,a\n1,2\n0,1e999\n'), /line 3, column "a": .*infinite/);
    await expectRefusal(read('y,g,g=v\n1,u,1\n0,v,2\n'), /two features .*"g=v"/);
  });
});

describe('the target', () => {
  it('is found by a conventional name, which is reported', async () => {
    const data = await read('a,Outcome\n1,0\n2,1\n');
    expect(data).toMatchObject({ targetName: 'Outcome', y: Float64Array.of(0, 1) });
    expect(data.warnings[0]).toMatch(/"Outcome" is the target/);
  });

  it('goes by position without a header, and in an array', async () => {
    const array = encodeNpy({ shape: [2, 3], data: Int16Array.of(5, 1, 6, 7, 0, 8) });
    for (const file of [bytes('5,1,6\n7,0,8\n'), array]) {
      const data = await readDataset(file, { target: '2' });
      expect(data).toMatchObject({ featureNames: ['1', '3'], y: Float64Array.of(1, 0) });
      expect(rowsOf(data.x)).toEqual([
        [5, 6],
        [7, 8],
      ]);
    }
  });

  it('may be left out', async () => {
    const data = await read('y,a\n1,2\n', { target: null });
    expect(data.featureNames).toEqual(['y', 'a']);
    expect(data).not.toHaveProperty('y');
  });

  it.each([
    ['a,b\n1,2\n', {}, /set the target option.*"a", "b"/],
    ['y,class\n1,2\n', {}, /set the target option/],
    ['1,2\n3,4\n', {}, /by position, from 1 to 2/],
    ['age,diagnosis\n1,2\n', { target: 'diagnossi' }, /Did you mean "diagnosis"/],
    ['y,a\n1,2\n', { target: 'y', drop: ['y'] }, /both the target and dropped/],
    ['y,a\n1,2\n', { taget: 'y' }, /no option "taget"/],
  ])('is asked for in %j with %j', async (text, options, message) => {
    await expectRefusal(read(text, options), message, 'invalid-option');
  });
});

describe('missing values', () => {
  it('are refused by default', async () => {
    await expectRefusal(read(HOLES), /line 3, column "a": .*3 of 5 rows.*drop or mean/);
  });

  it('drop their rows, with everything kept aligned', async () => {
    const data = await read(HOLES, { missing: 'drop', extra: ['w'] });
    expect(rowsOf(data.x)).toEqual([
      [1, 0],
      [3, 1],
    ]);
    expect(data).toMatchObject({
      y: Float64Array.of(1, 0),
      extra: { w: Float64Array.of(10, 50) },
      lines: Uint32Array.of(2, 6),
      keptRows: Uint32Array.of(0, 4),
    });
    expect(data.warnings[0]).toMatch(/3 of 5 rows/);
  });

  it('take the mean of the rows that have a target', async () => {
    const data = await read(HOLES, { missing: 'mean', drop: ['w'] });
    expect(rowsOf(data.x)).toEqual([
      [1, 0],
      [3, 1],
      [5, 2 / 3],
      [3, 1],
    ]);
    expect(data.warnings[1]).toMatch(/1 in "a", 1 in "g"/);
  });

  it('may not take every row', async () => {
    await expectRefusal(read('y,a,b\n1,,2\n0,3,\n', { missing: 'drop' }), /every row/);
  });
});

describe('a saved design', () => {
  const predict = async (text, options = {}, training = TRAINING) => {
    const design = JSON.parse(JSON.stringify((await read(training)).design));
    return read(text, { design, target: null, ...options });
  };

  it('matches columns by name, and ignores others', async () => {
    const data = await predict('Smoker,note,city,dose\n1,1,Rome,7\n0,x,Bern,8\n');
    expect(data.featureNames).toEqual(['dose', 'city=Oslo', 'city=Rome', 'smoker']);
    expect(rowsOf(data.x)).toEqual([
      [7, 0, 1, 1],
      [8, 0, 0, 0],
    ]);
  });

  it('imputes the means of the training file, for unseen levels too', async () => {
    const data = await predict('dose,city,smoker\nNA,Lima,TRUE\n', { missing: 'mean' });
    expect(rowsOf(data.x)).toEqual([[3, 0.25, 0.5, 1]]);
    expect(data.warnings[0]).toMatch(/"Lima"/);
  });

  it('knows a level that is a number, however it is written', async () => {
    const data = await predict('g,z\n07,1\n0.0,1\n', {}, 'y,g\n1,u\n0,u\n1,v\n0,07\n1,0\n');
    expect(data.featureNames).toEqual(['g=7', 'g=u', 'g=v']);
    expect(rowsOf(data.x)).toEqual([
      [1, 0, 0],
      [0, 0, 0],
    ]);
  });

  it('brings its target along', async () => {
    expect((await predict(TRAINING, { target: undefined })).y).toEqual(['Yes', 'no', 'Yes', 'no']);
  });

  it('refuses what does not fit it', async () => {
    await expectRefusal(predict('dose,city,smoker\n1,Lima,1\n'), /line 2, column "city".*"Lima"/);
    await expectRefusal(predict('dose,city,smoker\nlow,Rome,1\n'), /line 2, column "dose"/);
    await expectRefusal(predict('dose,smoker\n1,1\n'), /no column "city"/, 'invalid-option');
    const design = { kind: 'table', target: 'y', terms: [{ name: 'dose' }] };
    await expectRefusal(read(TRAINING, { design }), /damaged/, 'invalid-option');
  });
});
