import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { tableVersion } from '../../local/lake';
import { choose, MARKUP, panel, rowsOf } from '../explorer/shop';
import { browserTest, open } from '../reports/browser';
import { CLI, lakehouseCli, tempProject, writeFiles } from '../support/project';
import { DevProcess } from './dev-process';

const description = (rate: string) => `
import { check, column, gold, lakehouse, product, silver, source, sql } from 'cdktf-lakehouse';
const raw = source({
  name: 'raw_orders',
  key: ['id'],
  columns: { id: column.int(), email: column.string(), note: column.string(), price: column.int() },
});
const orders = silver({
  name: 'orders',
  from: raw,
  masks: () => ({ email: sql\`'***'\` }),
  derive: (c) => ({ gross: column.int({ as: sql\`\${c.price} * ${rate}\` }) }),
});
const totals = gold({
  name: 'totals',
  query: sql.file('totals.sql'),
  checks: () => ({ positive: check.noRows(sql\`SELECT total FROM gold.totals WHERE total < 0\`) }),
});
const counts = gold({ name: 'counts', query: sql\`SELECT count(*) AS n FROM \${raw}\` });
const rates = gold({ name: 'rates', query: sql\`SELECT * FROM VALUES (1), (2) AS t(rate)\` });
const products = [product({ name: 'shop', tables: [raw, orders, totals, counts] }), product({ name: 'fixed', tables: [rates] })];
export default lakehouse({ location: 'uksouth', environments: { dev: {} }, products });
`;
const TOTALS = 'SELECT sum(gross) AS total\nFROM silver.orders\n';
const HEADER = 'id,email,note,price\n';

const root = tempProject({
  'lakehouse.config.ts': description('2'),
  'totals.sql': TOTALS,
  '.lakehouse/dev/landing/raw_orders/1.csv': `${HEADER}1,ann@x.test,"${MARKUP.replaceAll('"', '""')}",10\n2,b@x.test,b,canary\n3,c@x.test,c,kiwi\n`,
});
const lake = path.join(root, '.lakehouse/dev');
const save = (files: Record<string, string>) => writeFiles(root, files);
const cli = (...args: string[]) => lakehouseCli(args, { cwd: root });
/** With nowhere else to find a Spark, a command that answers has used that of `dev`. */
const viaDev = (...args: string[]) => lakehouseCli(args, { cwd: root, env: { LAKEHOUSE_SPARK_SOCKET: '/nowhere' } });
const total = async (run = viaDev) =>
  JSON.parse((await run('query', '--json', 'SELECT total FROM gold.totals')).stdout);
const versions = (...ids: string[]) => ids.map((id) => tableVersion(lake, id));

let dev: DevProcess;
let url: string;
afterAll(() => dev.kill('SIGKILL'));

test('it loads what has landed, builds a table that reads nothing, and answers queries', async () => {
  dev = new DevProcess(root);
  const printed = await dev.until(/^Ready/);
  url = /http:\S+/.exec(printed)[0];
  expect(printed).toMatch(/1\.csv +bronze\.raw_orders +loaded +3 +1 +2/);
  expect(printed).toMatch(/gold.rates +2/);
  expect(await total()).toEqual([{ total: 20 }]);
});

test('a saved query rebuilds its table and no other, and shows what changed, though it is saved again meanwhile', async () => {
  const others = versions('bronze.raw_orders', 'silver.orders', 'gold.counts');
  const edit = { 'totals.sql': "SELECT sum(gross) + 1 AS total, 'EUR' AS currency FROM silver.orders" };
  save(edit);
  await dev.until(/Saved totals/);
  save(edit);
  expect(await dev.until(/EUR$/)).toMatch(
    /positive +passed[^]*Rebuilt and checked gold.totals in[^]*New column currency[^]*1 row out, 1 row in[^]*21 +EUR/,
  );
  expect(versions('bronze.raw_orders', 'silver.orders', 'gold.counts')).toEqual(others);
});

test('a mistake that Spark finds, before or in a run, is shown and does not end it', async () => {
  save({ 'totals.sql': 'SELECT sum(gross) AS total\nFROM silver.orders\nWHERE prise > 0' });
  expect(await dev.until(/totals.sql:3: /)).toContain('prise');
  save({ 'totals.sql': 'SELECT sum(gross / (id - 1)) AS total FROM silver.orders' });
  expect(await dev.until(/^The full log is/)).toContain('DIVIDE_BY_ZERO');
  save({ 'totals.sql': 'SELECT -sum(gross) AS total FROM silver.orders' });
  expect(await dev.until(/^The full log is/)).toContain('The check positive on gold.totals failed');
});

browserTest('a failure stays on the page when another file is saved', async () => {
  const page = await open(url);
  save({ 'lakehouse.config.ts': `// Every table moves down a line.\n${description('2')}` });
  expect(await dev.until(/^The full log is/)).not.toMatch(/gold.counts|silver.orders:/);
  await page.getByText('Needs attention').waitFor();
  expect(await page.getByRole('alert').innerText()).toMatch(/gold.totals failed[^]*The check positive/);
  await page.close();
});

test('new logic for an incremental table reaches its stored rows and what is built on them', async () => {
  const others = versions('bronze.raw_orders', 'gold.counts');
  save({ 'totals.sql': TOTALS, 'lakehouse.config.ts': description('3') });
  await dev.until(/Rebuilt and checked silver.orders, gold.totals in/);
  expect(await total()).toEqual([{ total: 30 }]);
  expect(versions('bronze.raw_orders', 'gold.counts')).toEqual(others);
});

browserTest('the served explorer shows the lake and its rows, and follows a file that lands', async () => {
  const page = await open(url);
  await choose(page, 'silver.orders');
  await panel(page, 'Sample rows').locator('td').first().waitFor();
  expect(await rowsOf(page, 'Sample rows')).toEqual([['1', '(hidden)', MARKUP, '10', '30']]);

  save({ '.lakehouse/dev/landing/raw_orders/2.csv': `${HEADER}2,d@x.test,later,0\n` });
  await dev.until(/Ran shop in/);
  await panel(page, 'Sample rows').getByText('later').waitFor();
  await page.getByText('silver · 2 rows').waitFor();

  await page.getByRole('link', { name: 'Runs and files' }).click();
  await panel(page, 'Files').getByText('2.csv').waitFor();
  expect((await rowsOf(page, 'Files')).map((row) => row.slice(0, 6).join())).toEqual([
    '2.csv,bronze.raw_orders,loaded,1,1,0',
    '1.csv,bronze.raw_orders,loaded,3,1,2',
  ]);
  expect(await rowsOf(page, 'Quarantine')).toEqual([
    [
      'open',
      '1.csv',
      '4',
      expect.stringMatching(/^price: "kiwi" is not/),
      expect.stringContaining('"email":"(hidden)"'),
      'bronze.raw_orders',
    ],
    [
      'mended',
      '1.csv',
      '3',
      expect.stringMatching(/^price: "canary" is not/),
      expect.stringContaining('"id":2'),
      'bronze.raw_orders',
    ],
  ]);
  expect(await panel(page, 'Last runs').locator('summary').first().innerText()).toMatch(/Load shop\s*succeeded/);
  expect(await page.content()).not.toContain('x.test');
  await page.close();
});

test('the written explorer holds counts, and rows only when asked', async () => {
  save({ '.lakehouse/dev/landing/raw_orders/3.csv': 'canary;1\ncanary;2\n' });
  const printed = await dev.until(/^The full log is/);
  expect(printed).toContain('3.csv was refused');
  expect(printed).not.toContain('Gold');
  const written = async (...args: string[]) => {
    expect(await viaDev('docs', '--html', 'out.html', ...args)).toMatchObject({ status: 0 });
    const [, data] = /id="data">([^<]*)/.exec(fs.readFileSync(path.join(root, 'out.html'), 'utf8'));
    return gunzipSync(Buffer.from(data, 'base64')).toString();
  };
  const plain = await written();
  expect(JSON.parse(plain).lake.tables['gold.totals']).toMatchObject({
    rows: 1,
    checks: { positive: { status: 'passed' } },
  });
  expect(JSON.parse(plain).lake.files[0]).toMatchObject({ file: '3.csv', status: 'refused' });
  expect(plain).not.toMatch(/canary|kiwi|onerror|x\.test/);
  const withRows = await written('--rows');
  expect(withRows).toContain('onerror');
  expect(withRows).not.toContain('x.test');
});

test('run --select writes one table with what it needs, even if dev is killed under it', async () => {
  const status = await viaDev('status', '--json');
  save({ 'other/landing/raw_orders/1.csv': `${HEADER}1,a,b,5\n` });
  const child = spawn(process.execPath, [CLI, 'run', '--select', 'totals', '--json', '--lake', 'other'], { cwd: root });
  const closed = once(child, 'close');
  let stdout = '';
  child.stdout.on('data', (text) => (stdout += text));
  child.stderr.on('data', (text) => String(text).includes(': started') && void dev.kill('SIGKILL'));
  expect(await closed).toEqual([0, null]);

  expect(JSON.parse(stdout).checks).toMatchObject([{ name: 'positive', status: 'passed' }]);
  expect(fs.readdirSync(path.join(root, 'other/medallion/gold'))).toEqual(['totals']);
  expect(await total((...args) => cli(...args, '--lake', 'other'))).toEqual([{ total: 15 }]);
  expect(JSON.parse((await cli('status', '--json')).stdout)).toEqual(JSON.parse(status.stdout));
});
