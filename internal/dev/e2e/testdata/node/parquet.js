// Prints the rows of the Parquet files named on the command line, as JSON, by path.
import { asyncBufferFromFile, parquetReadObjects } from "hyparquet";

const tables = {};
for (const path of process.argv.slice(2)) {
  tables[path] = await parquetReadObjects({ file: await asyncBufferFromFile(path) });
}
console.log(JSON.stringify(tables, (_, value) => (typeof value === "bigint" ? Number(value) : value)));
