import * as fs from 'node:fs';
import * as path from 'node:path';
import { column, gold, product, silver, source, sql } from 'cdktf-lakehouse';
import { listTables } from '../../../local';
import { compare } from '../../../review/compare';
import { errorOf, TestLake } from '../../support/lake';

/** Each is a name, and then those that it had. */
interface Names {
  product?: string[];
  orders?: string[];
  amount?: string[];
  revenue?: string[];
  seen?: string[];
}

const named = ([name, ...formers]: string[]) => ({ name, ...(formers.length > 0 && { renamedFrom: formers }) });

function shop(names: Names = {}) {
  const { name: amount, ...formerly } = named(names.amount ?? ['amt']);
  const orders = source({
    ...named(names.orders ?? ['orders']),
    key: ['id'],
    columns: { id: column.int(), email: column.string(), [amount]: column.int(formerly) },
  });
  const clean = silver({
    name: 'clean',
    from: orders,
    expect: (c) => ({ paid: { that: sql`${c[amount]} > 0`, otherwise: 'drop' } }),
  });
  const seen = silver({ ...named(names.seen ?? ['seen']), from: clean, mode: 'scd2' });
  const [[schema, name], ...formers] = [
    (names.revenue ?? ['gold.revenue'])[0].split('.'),
    ...(names.revenue?.slice(1) ?? []),
  ];
  const revenue = gold({
    ...named([name, ...formers]),
    schema,
    managed: formers.length > 0 || undefined,
    from: clean,
    masks: () => ({ email: sql`'hidden'` }),
  });
  const sums = gold({ name: 'sums', query: sql`SELECT sum(${revenue.columns[amount]}) AS all FROM ${revenue}` });
  return product({ ...named(names.product ?? ['shop']), tables: [orders, clean, seen, revenue, sums] });
}

const RENAMED = {
  product: ['store', 'shop'],
  orders: ['purchases', 'sales', 'orders'],
  amount: ['total', 'amt'],
  revenue: ['finance.income', 'gold.revenue'],
  seen: ['versions', 'seen'],
};
const ways = ({ steps }) => new Set(steps.map(({ way }) => way));
const masks = ({ folder }) =>
  JSON.parse(fs.readFileSync(path.join(folder, 'policies.json'), 'utf8')).map((each) => each.slice(0, 2));

describe('a product with a source, a column, a history and a masked table that are all renamed', () => {
  const lake = new TestLake(shop());
  const revision = () => ({ model: lake.model, stacks: new Map(), files: new Map(), outFolder: '' });
  const release = async (names: Names) => {
    const before = revision();
    lake.deploy(shop(names));
    await lake.ready();
    return compare(before, revision());
  };
  const contents = (log, orders, amount, revenue, seen) =>
    lake.answers({
      bronze: `SELECT id, ${amount}, Source_Order FROM bronze.${orders} ORDER BY 3`,
      gold: `SELECT id, ${amount}, Extract_Time, Transformed_Time, Load_Time FROM ${revenue} ORDER BY 1`,
      versions: `SELECT id, ${amount}, __START_AT, __END_AT FROM silver.${seen} ORDER BY 1, 3`,
      sums: 'SELECT * FROM gold.sums',
      files: `SELECT Source_File, Status FROM bronze.${log}_audit WHERE Table_Name = 'bronze.${orders}' ORDER BY 1`,
      quarantine: `SELECT Table_Name = 'bronze.${orders}', get_json_object(coalesce(Readable_Values, Original_Text), '$.${amount}')
        FROM bronze.${log}_quarantine ORDER BY 1`,
      firstRun: `SELECT min(Started) FROM bronze.${log}_runs WHERE Table_Name = '${revenue}'`,
    });
  const [old, renamed] = [
    () => contents('shop', 'orders', 'amt', 'gold.revenue', 'seen'),
    () => contents('store', 'purchases', 'total', 'finance.income', 'versions'),
  ];
  const tags = () =>
    lake.values(`SELECT table_name, tag_value FROM information_schema.column_tags WHERE column_name = 'email' UNION ALL
      SELECT table_name, max(tag_value) FROM information_schema.table_tags GROUP BY 1 HAVING count(*) = 2 ORDER BY 1, 2`);
  const inPounds = async () =>
    String(await lake.values("SELECT column_name FROM information_schema.column_tags WHERE tag_value = 'GBP'"));
  const tagged = (first, ...more) => [...[first, ...more].map((name) => [name, "O'Neil"]), [first, 'email']].sort();

  test('keeps all that it had and rebuilds nothing, as the review says, however often the run is cut short', async () => {
    lake.land('orders', { '1.csv': 'id,email,amt\n1,a@x,10\n2,b@x,20\n3,c@x,-1\nx,d@x,7\n' });
    await lake.run();
    const before = await old();
    // From here on the product's logs and the masked table are managed, so the revert renames both kinds.
    lake.props = { managedTables: true };
    expect(await release(RENAMED)).toMatchObject({ losses: [], nextRun: { rebuilds: [], keeps: [] } });
    const printed = await lake.script(path.join(__dirname, 'interrupted.py'), { product: 'store' });
    expect(Number(/stopped (\d+) times/.exec(printed)?.[1])).toBeGreaterThan(8);
    expect(masks(lake)).toEqual([['finance.income', '*']]);

    const run = await lake.run();
    expect([ways(run), run.files]).toEqual([new Set(['loaded', 'unchanged']), []]);
    expect(await renamed()).toEqual(before);
    expect(listTables(lake.folder).filter((id) => /shop|orders|revenue|seen/.test(id))).toEqual([]);
    expect(masks(lake)).toEqual([['finance.income', 'email']]);
    expect(await tags()).toEqual(tagged('purchases', 'income', 'store_audit'));
    expect(await inPounds()).toBe('total,total');
  });

  test('goes on with new rows, from either folder and under either header', async () => {
    lake.land('orders', { '2.csv': 'id,email,amt\n1,a@x,11\n' });
    lake.land('purchases', { '3.csv': 'id,email,total\n4,e@x,40\n' });
    const run = await lake.run();
    expect(run.files.map(({ file }) => file)).toEqual(['2.csv', '3.csv']);
    expect(run.steps.find(({ table }) => table === 'silver.clean')?.way).toBe('new rows');
    expect(await lake.values('SELECT all FROM gold.sums')).toEqual([[71]]);
  });

  test('takes its old names again when the change is reverted', async () => {
    const before = await renamed();
    expect(await release({})).toMatchObject({ losses: [], nextRun: { rebuilds: [], keeps: [] } });
    const run = await lake.run();
    expect([ways(run), run.files]).toEqual([new Set(['loaded', 'unchanged']), []]);
    expect(await old()).toEqual(before);
    expect(listTables(lake.folder).filter((id) => /store|purchases|income|versions/.test(id))).toEqual([]);
    expect(masks(lake)).toEqual([['gold.revenue', 'email']]);
    expect(await tags()).toEqual(tagged('orders', 'revenue', 'shop_audit'));
    expect(await inPounds()).toBe('amt,amt');
  });

  test("keeps a column's tags where its table is rebuilt along with the rename", async () => {
    await release({ amount: ['paid', 'amt'] });
    await lake.run({ fullRefresh: ['silver.clean'], select: ['bronze.orders', 'silver.clean'] });
    expect(await inPounds()).toBe('paid,paid');
  });
});

describe('names that are used again', () => {
  /** By the folder that each reads. */
  const sources = (given: Record<string, string[]>) =>
    product({
      name: 'shop',
      tables: Object.entries(given).map(([folder, names]) =>
        source({ ...named(names), folder, managed: folder === 'one', columns: { n: column.int() } }),
      ),
    });
  const lake = new TestLake();
  lake.props = { managedTables: true };
  const after = async (given: Record<string, string[]>) => {
    lake.deploy(sources(given));
    await lake.run();
    const queries = Object.values(given).map(([name]) => [name, `SELECT n FROM bronze.${name}`]);
    return Object.values(await lake.answers(Object.fromEntries(queries))).map(String);
  };

  test('can be swapped, left so, and reverted', async () => {
    lake.land('', { 'one/1.csv': 'n\n1\n', 'two/1.csv': 'n\n2\n', 'three/1.csv': 'n\n3\n' });
    await after({ one: ['a'], two: ['b'] });
    for (const [one, two] of [
      ['b a', 'a b'],
      ['b a', 'a b'],
      ['a', 'b'],
    ])
      expect(await after({ one: one.split(' '), two: two.split(' ') })).toEqual(['1', '2']);
  });

  test('can go to a new table, which starts empty, and `renamedFrom` can then be taken out', async () => {
    expect(await after({ one: ['c', 'a'], three: ['a'] })).toEqual(['1', '3']);
    expect(await after({ one: ['c'], three: ['a'] })).toEqual(['1', '3']);
  });

  test('never cost the rows of a table that is in the way', async () => {
    lake.deploy(sources({ one: ['b', 'c'] }));
    expect(errorOf(await lake.attempt())).toContain('bronze.c is to be called bronze.b, and that is stored too');
    expect(await after({ one: ['c'], two: ['b'] })).toEqual(['1', '2']);
  });
});
