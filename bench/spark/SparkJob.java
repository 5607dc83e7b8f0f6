import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.zaxxer.hikari.HikariDataSource;
import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;

/** foreachPartition with a static pool and JDBC batches. It answers the requests of harness/job.ts. */
public final class SparkJob {
  record Column(String name, String type) {}

  record Target(List<Column> columns, String writeOne, String deleteOne) {}

  record Change(Target target, String sql, Object[] values) {}

  static final int BATCH = 500;
  static final List<Integer> CHECK_FAILED = List.of(3819, 4025);
  static final ObjectMapper JSON = new ObjectMapper();
  // In local mode the executor shares the driver's JVM, and so these.
  static final HikariDataSource POOL = new HikariDataSource();
  static final Map<String, Target> TARGETS = new HashMap<>();
  static Target onlyTarget;
  static String format;

  public static void main(String[] args) throws Exception {
    PrintStream replies = System.out;
    System.setOut(System.err);
    JsonNode plan = JSON.readTree(args[0]);
    configure(plan);
    JavaSparkContext spark = new JavaSparkContext(new SparkConf().setAppName("bench").setMaster("local[*]")
        .set("spark.ui.enabled", "false").set("spark.driver.host", "127.0.0.1").set("spark.log.level", "ERROR"));
    // Side by side, partitions would reorder the writes to a key, or deadlock on it.
    int partitions = plan.get("mode").asText().equals("insert") ? spark.defaultParallelism() : 1;
    replies.println("{}");
    BufferedReader requests = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line; (line = requests.readLine()) != null; ) {
      try {
        Object timing = run(spark, JSON.readTree(line).get("argument"), partitions);
        replies.println(JSON.writeValueAsString(Map.of("result", timing)));
      } catch (Exception error) {
        replies.println(JSON.writeValueAsString(Map.of("error", error.toString())));
      }
    }
    System.exit(0);
  }

  static void configure(JsonNode plan) {
    format = plan.get("format").asText();
    for (JsonNode table : plan.get("targets")) {
      List<Column> columns = new ArrayList<>();
      for (var column : table.get("columns").properties()) {
        columns.add(new Column(column.getKey(), column.getValue().asText().split("[ (]")[0]));
      }
      onlyTarget = new Target(columns, table.get("writeOne").asText(), table.get("deleteOne").asText());
      TARGETS.put(table.get("name").asText(), onlyTarget);
    }
    POOL.setJdbcUrl(plan.get("url").asText());
    POOL.setAutoCommit(false);
    for (String setting : List.of("rewriteBatchedStatements", "cachePrepStmts", "useLocalSessionState")) {
      POOL.addDataSourceProperty(setting, "true");
    }
    POOL.addDataSourceProperty("prepStmtCacheSqlLimit", "2048");
  }

  static Map<String, Double> run(JavaSparkContext spark, JsonNode job, int partitions) throws IOException {
    long nanos = 0;
    long cpuNanos = 0;
    for (JsonNode file : job.get("files")) {
      List<byte[]> payloads = new ArrayList<>();
      for (JsonNode record : JSON.readTree(new File(file.asText())).get("Records")) {
        payloads.add(Base64.getDecoder().decode(record.get("kinesis").get("data").asText()));
      }
      // A receiver has stored a batch's blocks before its job starts, so storing them is not timed.
      JavaRDD<byte[]> batch = spark.parallelize(payloads, Math.min(partitions, (payloads.size() + BATCH - 1) / BATCH));
      batch.rdd().localCheckpoint();
      batch.count();
      long cpu = cpuNanos();
      long started = System.nanoTime();
      batch.foreachPartition(SparkJob::writePartition);
      nanos += System.nanoTime() - started;
      cpuNanos += cpuNanos() - cpu;
      batch.unpersist(true);
    }
    return Map.of("ms", nanos / 1e6, "cpuMs", cpuNanos / 1e6);
  }

  static long cpuNanos() {
    return ProcessHandle.current().info().totalCpuDuration().orElseThrow().toNanos();
  }

  static void writePartition(Iterator<byte[]> payloads) throws SQLException {
    try (Connection connection = POOL.getConnection()) {
      List<Change> changes = new ArrayList<>();
      while (payloads.hasNext()) {
        try {
          changes.add(read(payloads.next()));
        } catch (IOException | IllegalArgumentException error) {
          System.err.println("Bad record: " + error);
        }
        if (changes.size() < BATCH && payloads.hasNext()) continue;
        for (List<Change> group : byStatement(changes)) write(connection, group);
        connection.commit();
        changes.clear();
      }
    }
  }

  /** A JDBC batch has one statement, so of a change stream only each key's last change is sent. */
  static Iterable<List<Change>> byStatement(List<Change> changes) {
    if (!format.equals("debezium")) return List.of(changes);
    Map<List<Object>, Change> last = new LinkedHashMap<>();
    for (Change change : changes) last.put(List.of(change.target(), change.values()[0]), change);
    Map<String, List<Change>> groups = new LinkedHashMap<>();
    for (Change change : last.values()) groups.computeIfAbsent(change.sql(), sql -> new ArrayList<>()).add(change);
    return groups.values();
  }

  /** A rewritten batch is one statement, which fails whole. It is halved until each refused row stands alone. */
  static void write(Connection connection, List<Change> changes) throws SQLException {
    if (changes.isEmpty()) return;
    try (PreparedStatement statement = connection.prepareStatement(changes.get(0).sql())) {
      for (Change change : changes) {
        for (int at = 0; at < change.values().length; at++) statement.setObject(at + 1, change.values()[at]);
        statement.addBatch();
      }
      statement.executeBatch();
    } catch (SQLException error) {
      if (!CHECK_FAILED.contains(error.getErrorCode())) throw error;
      if (changes.size() == 1) {
        System.err.println("Refused row: " + error);
        return;
      }
      write(connection, changes.subList(0, changes.size() / 2));
      write(connection, changes.subList(changes.size() / 2, changes.size()));
    }
  }

  static Change read(byte[] payload) throws IOException {
    if (format.equals("csv")) {
      String[] cells = new String(payload, StandardCharsets.UTF_8).split(",");
      Object[] values = {Long.valueOf(cells[0]), cells[1], Integer.valueOf(cells[2]), cells[3]};
      return new Change(onlyTarget, onlyTarget.writeOne(), values);
    }
    JsonNode message = JSON.readTree(payload);
    if (format.equals("json")) return put(onlyTarget, message);
    if (message.has("payload")) message = message.get("payload");
    Target target = TARGETS.get(message.get("source").get("table").asText());
    if (!message.get("op").asText().equals("d")) return put(target, message.get("after"));
    return new Change(target, target.deleteOne(), new Object[] {message.get("before").get("id").longValue()});
  }

  static Change put(Target target, JsonNode row) {
    Object[] values = new Object[target.columns().size()];
    for (int at = 0; at < values.length; at++) {
      Column column = target.columns().get(at);
      values[at] = value(column, row.get(column.name()));
    }
    return new Change(target, target.writeOne(), values);
  }

  static Object value(Column column, JsonNode field) {
    if (field.isNull()) return null;
    return switch (column.type()) {
      case "TINYINT", "SMALLINT", "INT", "BIGINT" -> {
        if (!field.isIntegralNumber()) throw new IllegalArgumentException(column.name() + " is not an integer");
        yield field.longValue();
      }
      case "DOUBLE" -> field.doubleValue();
      case "BOOLEAN" -> field.booleanValue();
      case "DATETIME" -> field.textValue().replace("Z", "");
      case "JSON" -> field.toString();
      default -> field.textValue();
    };
  }
}
