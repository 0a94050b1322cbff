// Prints "valid" or "invalid" for each YAML file named after a JSON Schema.
import { readFileSync } from "node:fs";
import Ajv from "ajv/dist/2020.js";
import { parse } from "yaml";

const [schema, ...configs] = process.argv.slice(2).map((path) => readFileSync(path, "utf8"));
const validate = new Ajv({ allowUnionTypes: true }).compile(JSON.parse(schema));
for (const config of configs) {
  console.log(validate(parse(config)) ? "valid" : `invalid ${JSON.stringify(validate.errors[0])}`);
}
