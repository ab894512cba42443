// Bundles the extension and packs it as vsys.vsix, beside this file.

import { readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { createVSIX } from "@vscode/vsce";
import { build } from "esbuild";

process.chdir(import.meta.dirname);
rmSync("dist", { recursive: true, force: true });

const { metafile } = await build({
  absWorkingDir: import.meta.dirname,
  entryPoints: ["src/extension.ts"],
  outfile: "dist/extension.js",
  bundle: true,
  minify: true,
  metafile: true,
  platform: "node",
  target: "node18",
  external: ["vscode"],
});

// The bundle holds other people's packages, whose licences ask to travel with it.
const PACKAGE = /^.*node_modules\/(@[^/]+\/)?[^/]+/;
const bundled = new Set(Object.keys(metafile.inputs).flatMap((input) => PACKAGE.exec(input)?.[0] ?? []));
const licences = ["../..", ...bundled].flatMap((folder) => {
  const name = bundled.has(folder) ? folder.replace(/.*node_modules\//, "") : "vsc";
  const files = readdirSync(folder).filter((file) => /^licen[cs]e/i.test(file));
  return files.map((file) => `${name}\n\n${readFileSync(join(folder, file), "utf8")}`);
});
writeFileSync("dist/LICENSES.txt", licences.join(`\n${"-".repeat(80)}\n`));

await createVSIX({
  packagePath: "vsys.vsix",
  dependencies: false,
  allowMissingRepository: true,
  skipLicense: true,
});
