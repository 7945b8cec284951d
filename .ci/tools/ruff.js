// Checks Python files with ruff's WebAssembly build, for machines that have no ruff of their own.
//
//   node ruff.js [--fix] FILE...      --fix rewrites the files that are not formatted
import { readFileSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { PositionEncoding, Workspace } from "@astral-sh/ruff-wasm-nodejs";
import { parse } from "smol-toml";

const { values, positionals } = parseArgs({ options: { fix: { type: "boolean" } }, allowPositionals: true });
const settings = parse(readFileSync(new URL("ruff.toml", import.meta.url), "utf8"));
const ruff = new Workspace(settings, PositionEncoding.Utf32);

function complain(place, message) {
  console.error(`${place}: ${message}`);
  process.exitCode = 1;
}

for (const file of positionals) {
  const source = readFileSync(file, "utf8");
  const formatted = ruff.format(source);
  if (formatted !== source) {
    if (values.fix) writeFileSync(file, formatted);
    else complain(file, "not formatted; run .ci/lint --fix python");
  }
  for (const { start_location: at, code, message } of ruff.check(values.fix ? formatted : source)) {
    complain(`${file}:${at.row}:${at.column}`, `${code} ${message}`);
  }
}
