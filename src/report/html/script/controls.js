// The bar that steps through a run, its keys, and the line that tells the current step.

/** @import { IconName } from "./dom.js" */
/** @import { Story } from "./story.js" */
import { button, element, firstWhere, hue, icon, number } from "./dom.js";
import { firstFew } from "./story.js";

/** @typedef {{ element: HTMLElement, show: (step: number) => void }} View */
/** @typedef {(step: number) => void} Go */

/**
 * @param {Story} story
 * @param {Go} go
 * @returns {View}
 */
export function controls(story, go) {
  const { world, run, last } = story;
  const after = (/** @type {number[]} */ steps) =>
    steps[firstWhere(steps.length, (at) => steps[at] > world.step)] ?? world.step;
  const before = (/** @type {number[]} */ steps) =>
    steps[firstWhere(steps.length, (at) => steps[at] >= world.step) - 1] ?? world.step;
  const goal = run.truncated ? "Last recorded step" : "Violation";

  /**
   * Where each key leads.
   * @type {Record<string, () => number>}
   */
  const targets = {
    Home: () => 0,
    "[": () => before(story.switches),
    ArrowLeft: () => Math.max(0, world.step - 1),
    ArrowRight: () => Math.min(last, world.step + 1),
    "]": () => after(story.switches),
    End: () => last,
    ",": () => before(story.turns),
    ".": () => after(story.turns),
  };
  Object.assign(targets, { k: targets.ArrowLeft, j: targets.ArrowRight, v: targets.End });
  Object.assign(targets, { p: targets["["], n: targets["]"] });
  document.addEventListener("keydown", (event) => {
    // Some keyboards type brackets with Alt or AltGr.
    const modified = event.metaKey || ((event.ctrlKey || event.altKey) && !"[]".includes(event.key));
    if (modified || event.target instanceof HTMLInputElement || !Object.hasOwn(targets, event.key)) return;
    event.preventDefault();
    go(targets[event.key]());
  });

  /** @type {[key: string, id: IconName, label: string, text: string][]} */
  const jumps = [
    ["Home", "start", "Start (Home)", "Start"],
    ["[", "earlier", "Previous context switch ([)", "Switch"],
    ["ArrowLeft", "back", "Previous step (←)", ""],
    ["ArrowRight", "forward", "Next step (→)", ""],
    ["]", "later", "Next context switch (])", "Switch"],
    ["End", "end", `${goal} (End)`, run.truncated ? "End" : goal],
  ];
  const buttons = jumps.map(([key, id, label, text], at) => {
    const parts = [icon(id), text && element("span", "wide", text)];
    return Object.assign(
      button(label, () => go(targets[key]()), ...(at < 3 ? parts : parts.reverse())),
      { id },
    );
  });

  const input = Object.assign(element("input", ""), {
    id: "step",
    type: "number",
    min: "0",
    max: String(last),
  });
  input.style.width = `${String(last).length + 2}ch`;
  input.addEventListener("change", () =>
    go(Number.isNaN(input.valueAsNumber) ? world.step : input.valueAsNumber),
  );
  input.addEventListener("keydown", (event) => event.key === "Enter" && input.blur());
  const position = element("label", "position", element("span", "wide", "step"), input, `of ${number(last)}`);
  input.setAttribute("aria-label", "Step");

  const now = Object.assign(element("div", "now"), { id: "now" });
  now.setAttribute("aria-live", "polite");
  const bar = element("div", "buttons", ...buttons.slice(0, 3), position, ...buttons.slice(3));
  return {
    element: element("nav", "controls", bar, now),
    show(step) {
      input.value = String(step);
      jumps.forEach(([key], at) =>
        buttons[at].setAttribute("aria-disabled", String(targets[key]() === step)),
      );
      now.replaceChildren(doing(story, step), outcome(story, step));
    },
  };
}

/**
 * @param {Story} story
 * @param {number} step
 */
function doing(story, step) {
  if (step === 0) return element("div", "", element("b", "", "At the start"));
  const [lane, site] = [story.lane(step), story.site(step)];
  const who = element("span", `tag ${hue(lane)}`, story.run.lanes[lane]);
  const where = element("span", "faint", `line ${site.line}, context ${story.context(step)}`);
  return element("div", "", who, " ", element("code", "", site.text), " ", where);
}

/**
 * @param {Story} story
 * @param {number} step
 */
function outcome(story, step) {
  const accesses = firstFew(
    story.accesses(step).map((access) => access.text),
    " ",
  );
  const cut = step === story.last && story.run.truncated;
  return element(
    "div",
    "",
    story.fails(step) && element("b", "bad", icon("cross"), story.run.violation),
    cut && element("b", "doubtful", icon("warning"), "The run goes on beyond this step."),
    step > 0 && element("code", "", story.effects(step)),
    accesses && element("span", "faint", "accesses ", element("code", "", accesses)),
  );
}

export function keyLegend() {
  const keys = [
    ["←", "→", "step"],
    ["[", "]", "context switch"],
    [",", ".", "change of lane"],
    ["Home", "End", "start, violation"],
  ];
  const entry = (/** @type {string[]} */ [back, forth, what]) =>
    element("span", "", element("kbd", "", back), element("kbd", "", forth), what);
  return element("span", "keys", ...keys.map(entry));
}
