package lakehouse;

import java.util.HashMap;
import java.util.Map;
import org.apache.spark.sql.SparkSessionExtensions;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Subquery;
import org.apache.spark.sql.catalyst.plans.logical.V2WriteCommand;
import org.apache.spark.sql.catalyst.rules.Rule;
import org.apache.spark.sql.catalyst.trees.TreeNode;
import org.apache.spark.sql.delta.DeltaTableUtils;
import org.apache.spark.sql.delta.OptimisticTransaction;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.SnapshotDescriptor;
import org.apache.spark.sql.delta.VersionChecksum;
import org.apache.spark.sql.delta.files.TahoeBatchFileIndex;
import org.apache.spark.sql.delta.files.TahoeFileIndex;
import org.apache.spark.sql.delta.files.TahoeLogFileIndex;
import org.apache.spark.sql.execution.datasources.FileIndex;
import org.apache.spark.sql.execution.datasources.HadoopFsRelation;
import org.apache.spark.sql.execution.datasources.LogicalRelation;
import scala.Function1;
import scala.Option;
import scala.collection.immutable.Seq;
import scala.runtime.AbstractFunction1;
import scala.runtime.AbstractPartialFunction;
import scala.runtime.BoxedUnit;

/**
 * A Spark extension that scans a small Delta table whole, without asking which files it can pass over.
 *
 * <p>Delta answers that with Spark jobs of its own, which take far longer than opening a few files.
 * Parquet's own statistics then pass over much the same rows.
 * The files are those that Delta lists in the checksum of the version that it would read. A table with
 * no such list, or above the size in SETTING is left to Delta.
 *
 * <p>Compiled by Janino: keep to Java 6.
 */
public class SmallScans extends AbstractFunction1 {
  /** A negative size turns the extension off. */
  private static final String SETTING = "spark.lakehouse.smallTableBytes";

  @Override
  public Object apply(Object extensions) {
    ((SparkSessionExtensions) extensions)
        .injectPreCBORule(
            new AbstractFunction1() {
              @Override
              public Object apply(Object session) {
                return new SmallScansRule();
              }
            });
    return BoxedUnit.UNIT;
  }

  /** Runs just before Delta's PrepareDeltaScan, and on the same plans. */
  static class SmallScansRule extends Rule {
    @Override
    public TreeNode apply(TreeNode plan) {
      long mostBytes = Long.parseLong(conf().getConfString(SETTING, String.valueOf(1 << 30)));
      if (mostBytes < 0 || plan instanceof Subquery || plan instanceof V2WriteCommand) return plan;
      return ((LogicalPlan) plan).transformDownWithSubqueries(new Scans(mostBytes));
    }
  }

  static class Scans extends AbstractPartialFunction {
    private final long mostBytes;
    /** A table that a query names twice is read at one version. */
    private final Map replacements = new HashMap();

    Scans(long mostBytes) {
      this.mostBytes = mostBytes;
    }

    @Override
    public boolean isDefinedAt(Object node) {
      return node instanceof LogicalRelation && ((LogicalRelation) node).relation() instanceof HadoopFsRelation;
    }

    @Override
    public Object applyOrElse(Object node, Function1 otherwise) {
      if (!isDefinedAt(node)) return otherwise.apply(node);
      FileIndex index = ((HadoopFsRelation) ((LogicalRelation) node).relation()).location();
      if (!replacements.containsKey(index)) replacements.put(index, replacementOf(index));
      FileIndex replacement = (FileIndex) replacements.get(index);
      return replacement == null ? node : DeltaTableUtils.replaceFileIndex((LogicalPlan) node, replacement);
    }

    private FileIndex replacementOf(FileIndex index) {
      if (index instanceof TahoeLogFileIndex) return ofTable((TahoeLogFileIndex) index);
      if (index.getClass() != TahoeBatchFileIndex.class) return null;
      // A stream's batch is read whole in any case.
      TahoeBatchFileIndex batch = (TahoeBatchFileIndex) index;
      boolean isWhole = batch.actionType().equals("stream") && batch.partitionSchema().length() == 0;
      return isWhole ? new AllFiles(batch, batch.addFiles(), batch.snapshot()) : null;
    }

    private FileIndex ofTable(TahoeLogFileIndex table) {
      Option transaction = OptimisticTransaction.getActive();
      Object reader =
          transaction.isEmpty()
              ? (Object) table.getSnapshot()
              : (Object) ((OptimisticTransaction) transaction.get()).getDeltaScanGenerator(table);
      // Otherwise a transaction is reading its own table, and must note what it reads.
      if (!(reader instanceof Snapshot)) return null;
      Snapshot snapshot = (Snapshot) reader;
      if (snapshot.checksumOpt().isEmpty()) return null;
      VersionChecksum checksum = (VersionChecksum) snapshot.checksumOpt().get();
      if (checksum.allFiles().isEmpty() || checksum.tableSizeBytes() > mostBytes) return null;
      return new AllFiles(table, (Seq) checksum.allFiles().get(), snapshot);
    }
  }

  static class AllFiles extends TahoeBatchFileIndex {
    AllFiles(TahoeFileIndex table, Seq files, SnapshotDescriptor snapshot) {
      super(table.spark(), "batch", files, table.deltaLog(), table.path(), snapshot, false);
    }

    @Override
    public Seq matchingFiles(Seq partitionFilters, Seq dataFilters) {
      // Spark leaves conditions on partitions to the index.
      if (partitionFilters.isEmpty() || addFiles().isEmpty()) return addFiles();
      return super.matchingFiles(partitionFilters, dataFilters);
    }
  }
}
