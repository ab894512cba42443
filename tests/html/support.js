// Makes pages with the built `vsc`, and opens them in one headless Chromium.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

export const root = fileURLToPath(new URL("../..", import.meta.url));
const binary = process.env.VSC ?? join(root, "target/debug/vsc");

export async function launch() {
  const folders = process.env.PATH.split(delimiter);
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const found = names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  const browser = await chromium.launch({
    executablePath: process.env.CHROMIUM ?? found,
    args: ["--disable-gpu", "--disable-quic", "--disable-background-networking"],
  });
  const page = await browser.newPage();
  const folder = mkdtempSync(join(tmpdir(), "vsc-html-"));
  const problems = [];
  let address;
  let pages = 0;
  page.on("pageerror", (error) => problems.push(error.stack));
  page.on("console", (message) => problems.push(message.text()));
  page.on("request", (request) => request.url() === address || problems.push(request.url()));

  return {
    page,
    /** Saves a file, and gives its path. */
    save(name, text) {
      writeFileSync(join(folder, name), text);
      return join(folder, name);
    },
    /** Verifies a model and opens its page. Gives the JSON report. */
    async open(model, flags = [], { width = 1360, height = 820, colorScheme = "light" } = {}) {
      const file = join(folder, `${++pages}.html`);
      const options = { cwd: root, encoding: "utf8", maxBuffer: 1 << 30 };
      const ran = spawnSync(binary, ["verify", model, "--json", "--html", file, ...flags], options);
      assert.notEqual(ran.status, 2, ran.stdout);
      address = pathToFileURL(file).href;
      await page.setViewportSize({ width, height });
      await page.emulateMedia({ colorScheme });
      await page.goto(address);
      return JSON.parse(ran.stdout);
    },
    /** The console messages, errors and requests since the last call. */
    problems: () => problems.splice(0),
    async close() {
      await browser.close();
      rmSync(folder, { recursive: true });
    },
  };
}
