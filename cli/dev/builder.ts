/** Runs jobs on the lake of `lakehouse dev`, and prints what they do. */
import { join } from 'node:path';
import type { LakeReader } from '../../explorer/lake-reader';
import { listFiles, listTables, tableVersion } from '../../local/lake';
import { type JobStep, Selection } from '../../local/selection';
import { LocalSpark } from '../../local/session';
import type { JobOptions, RunResult } from '../../local/types';
import { unique } from '../../model/base/text';
import { abridged } from '../../model/base/words';
import type { TableId } from '../../model/sql/references';
import type { Model } from '../../model/resolved/model';
import { relationsById } from '../../model/tables/lineage';
import { describeFailure, describeOutcome, describeRun, eventPrinter, shortPath } from '../run-output';
import type { Workspace } from './description-thread';
import { describeColumns, describeRows, describeSample } from './difference';
import { editedIn, jobsForAll, jobsWithEditedNotebooks } from './jobs';
import { say, secondsSince } from './words';

/** The most tables whose rows are shown after one save. */
const MOST_SHOWN = 3;

export interface Save {
  readonly before: Model;
  readonly after: Model;
  readonly started: number;
  readonly landedBefore: number;
  /** Tells that a later save is waiting. */
  isOutdated(): boolean;
}

export class Builder {
  spark: LocalSpark;
  /** Edited tables as they were, until their rows are shown. An editor that formats a file saves it twice. */
  private readonly unshown = new Map<TableId, { readonly model: Model; readonly version: number }>();

  constructor(
    private readonly workspace: Workspace,
    readonly lake: string,
    readonly env: string,
    private readonly reader: LakeReader,
  ) {
    this.spark = new LocalSpark({ socket: workspace.socket });
  }

  /** Leaves the request under way, which the server ends if it goes on much longer. */
  async interrupt(): Promise<void> {
    const left = this.spark;
    this.spark = new LocalSpark({ socket: this.workspace.socket });
    await left.close();
  }

  /** Runs jobs as `lakehouse run` does, and tells whether any file was new to them. */
  async run(jobs: readonly JobStep[], landedBefore: number): Promise<boolean> {
    let wasNew = false;
    for (const job of jobs) {
      const started = performance.now();
      say(`Running ${job.product} on ${shortPath(this.lake)}`);
      const result = await this.spark.runJob({ ...this.options(landedBefore), ...job, skipUnchanged: true });
      console.log(describeRun(result, this.lake));
      if (result.succeeded) say(`Ran ${job.product} in ${secondsSince(started)}`);
      else console.error(describeFailure(result));
      wasNew ||= result.files.length > 0;
    }
    return wasNew;
  }

  /** Builds whatever differs from its last good build, and shows what that did to the tables that were edited. */
  async follow(save: Save): Promise<void> {
    const { before, after, started, landedBefore } = save;
    const [edited, stored] = [editedIn(before, after), listTables(this.lake)];
    const removed = editedIn(after, before).filter(
      (id) => stored.includes(id) && !relationsById(after.products).has(id),
    );
    if (removed.length > 0) say(`No longer described, and left in the lake: ${abridged(removed)}`);
    const versions = new Map(edited.map((id) => [id, parseInt(tableVersion(this.lake, id), 10)]));
    const jobs = jobsForAll(after, [...listFiles(join(this.lake, 'landing')).keys()], this.lake, edited);
    const own = jobsWithEditedNotebooks(before, after).filter(
      ({ job }) => !jobs.some((each) => each.job === job && !each.select),
    );
    const results: RunResult[] = [];
    for (const job of [...jobs, ...own]) {
      const result = await this.spark.runJob({ ...this.options(landedBefore), ...job, onlyChanges: true });
      const outcome = describeOutcome(result);
      if (outcome !== '') console.log(`\n${outcome}\n`);
      if (!result.succeeded) console.error(describeFailure(result));
      results.push(result);
    }

    const steps = results.flatMap((result) => result.steps);
    const worked = unique([
      ...steps.map(({ table }) => table),
      ...results.flatMap(({ tables }) => Object.keys(tables)),
    ]);
    const isSound = (id: string): boolean => !steps.some(({ table, status }) => table === id && status !== 'succeeded');
    const [built, waiting] = [
      worked.filter(isSound),
      edited.filter((id) => !worked.includes(id) && !stored.includes(id)),
    ];
    const hasSucceeded = results.every(({ succeeded }) => succeeded);
    const ran = results.flatMap(({ tasks }) => tasks.flatMap(({ key, isSilent }) => (isSilent ? key : [])));
    if (waiting.length > 0 && hasSucceeded) say(`Checked ${abridged(waiting)}. No file has landed to build from.`);
    if (built.length > 0) say(`Rebuilt and checked ${abridged(built)} in ${secondsSince(started)}`);
    else if (hasSucceeded && waiting.length + removed.length + ran.length === 0)
      say('No mistakes, and no table is affected.');

    const selection = new Selection(after);
    const downstream = edited.flatMap((id) => selection.withReaders([id]).slice(1));
    const shown = edited.filter((id) => built.includes(id) && !downstream.includes(id));
    for (const id of this.unshown.keys()) if (!isSound(id)) this.unshown.delete(id);
    for (const id of shown.slice(0, MOST_SHOWN))
      if (!this.unshown.has(id)) this.unshown.set(id, { model: before, version: versions.get(id) ?? NaN });
    for (const [id, { model, version }] of this.unshown) {
      if (save.isOutdated()) return;
      this.unshown.delete(id);
      await this.show(id, version, { ...save, before: model });
    }
  }

  private async show(id: TableId, version: number, save: Save): Promise<void> {
    const [was, is] = [save.before, save.after].map((model) => relationsById(model.products).get(id));
    if (!is) return;
    // The page wants the same rows, so they come first.
    const sample = await this.reader.settledSample(save.after, id);
    const canCompare = was && version >= 0 && !save.isOutdated();
    const compared = canCompare ? await describeRows(this.spark, this.lake, [was, is], version) : [];
    const lines = [...(was ? describeColumns(was, is) : []), ...compared, ...(sample ? describeSample(sample) : [])];
    console.log([id, ...lines].join('\n  '));
  }

  private options(landedBefore: number): Omit<JobOptions, 'product'> {
    const { outFolder } = this.workspace;
    return { outFolder, lake: this.lake, env: this.env, landedBefore, onEvent: eventPrinter(console.log) };
  }
}
