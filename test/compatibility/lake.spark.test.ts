/** Today's notebooks carry on from the tables and checkpoints that each release wrote. */
import * as path from 'node:path';
import { csv, snapshot } from './products';
import { RELEASES } from './recorded';
import { releasedLake } from './released-lake';

describe.each(RELEASES)('the lake of %s', (release) => {
  const lake = releasedLake('shop', release);
  const UNTOUCHED = `
  SELECT CAST(Extract_Time AS STRING), CAST(Transformed_Time AS STRING), CAST(Load_Time AS STRING)
  FROM gold.doubled WHERE id = 1`;
  let released, untouched, result;

  beforeAll(async () => {
    // As if the pipeline had set a row aside, and a full refresh had read its file again since the audit.
    const byHand = (statement: string) => lake.script(path.join(__dirname, '../right-rows/by_hand.py'), { statement });
    await byHand(
      `INSERT INTO bronze.shop_prices_quarantine VALUES ('bronze.prices', '1.csv', NULL, 4, 'a,x,9', 'Bad', now())`,
    );
    await byHand('UPDATE bronze.shop_prices_audit SET Audit_Time = Audit_Time - INTERVAL 1 HOUR');
    released = lake.commits();
    untouched = await lake.values(UNTOUCHED);
    result = await lake
      .with([
        csv('orders/3.csv', 'id,town,amount', '4,Bath,45', '5,York,50'),
        csv('towns/2.csv', 'town,region', 'Bath,West'),
        csv('visits/2.csv', 'page', 'cart'),
        csv('prices/2.csv', 'sku,price,seq', 'a,6,2'),
        snapshot('Item', 2, { 2: 22, 3: 30 }),
      ])
      .run();
  });

  test('only the new files are read', () => {
    expect(result.files.map(({ table, status }) => `${table} ${status}`).sort()).toEqual(
      ['item', 'orders', 'prices', 'towns', 'visits'].map((name) => `bronze.${name} loaded`),
    );
  });

  test('no table is rebuilt', () => expect(result.steps.filter(({ way }) => way === 'rebuilt')).toEqual([]));

  test.each([
    ['a source', 'id, amount FROM bronze.orders', ['1 10', '2 20', '2 25', '4 40', '4 45', '5 50']],
    ['an upserted table', 'id, amount FROM silver.orders', ['1 10', '2 25', '4 45', '5 50']],
    ['a table that follows a change feed', 'id, twice FROM gold.doubled', ['1 20', '2 50', '4 90', '5 100']],
    ['an appended table', 'page FROM silver.visits', ['cart', 'home', 'home']],
    ['a recomputed table', 'id, region FROM gold.placed', ['1 West', '2 North', '4 West', '5 North']],
    ['a view', 'region, total FROM gold.regions', ['North 75', 'West 55']],
    ["a pipeline's source", 'seq FROM bronze.prices', ['1', '2', '3']],
    ['a history', 'price, __START_AT, __END_AT FROM gold.price_history', ['5 1 2', '6 2 3', '7 3 ']],
    ["a mirror's snapshots", 'ItemID, UnitPrice FROM bronze.item', ['1 10', '2 20', '2 22', '3 30']],
    ['a mirrored table', 'item_id, unit_price FROM silver.item', ['2 22', '3 30']],
    ['the audit table', 'count(*), sum(Rows_Read) FROM bronze.shop_audit', ['9 17']],
    ['the quarantine', 'count(*) FROM bronze.shop_quarantine', ['1']],
    ["a pipeline's audit table", 'Source_File, Rows_Loaded FROM bronze.shop_prices_audit', ['1.csv 2', '2.csv 1']],
    ["a pipeline's quarantine", 'Original_Text, Readable_Values FROM bronze.shop_prices_quarantine', ['a,x,9 ']],
  ])('the old rows and the new are there once each, in %s', async (_, query, expected) => {
    expect((await lake.values(`SELECT ${query}`)).map((row) => row.join(' ')).sort()).toEqual(expected);
  });

  test('no table is made again but the quarantine that was a streaming table, and a row that did not change keeps its times', async () => {
    const now = lake.commits();
    for (const [table, commits] of Object.entries(released))
      if (table !== 'bronze/shop_prices_quarantine') expect(now[table].slice(0, commits.length)).toEqual(commits);
    expect(untouched).toHaveLength(1);
    expect(await lake.values(UNTOUCHED)).toEqual(untouched);
  });

  test("an upgrade that was killed neither loses nor repeats a row of a pipeline's quarantine, nor hides one from an erasure", async () => {
    const refusal = await lake.script(path.join(__dirname, 'killed_upgrade.py'));
    expect(refusal).toMatch(/upgrade of bronze.shop_prices_quarantine has not finished.*Run its pipeline's job first/);
    const rows = await lake.values('SELECT Original_Text FROM bronze.shop_prices_quarantine ORDER BY 1');
    expect(rows).toEqual([['a,x,9'], ['b,y,9']]);
  });
});
