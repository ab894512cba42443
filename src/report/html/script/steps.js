// The steps from top to bottom, each in the lane of its thread and in the band of its context.

/** @import { Go, View } from "./controls.js" */
/** @import { Trace } from "./trace.js" */
import { count, element, firstWhere, hue, icon, number, panel } from "./dom.js";
import { Scroller } from "./lists.js";

/** With more lanes than this their names do not fit above them, so each step is named instead. */
const HEADED = 4;
/** With more than this their lines would run together. */
const RULED = 24;

/**
 * @param {Trace} trace
 * @param {Go} go
 * @returns {View}
 */
export function stepList(trace, go) {
  const { run, playback, bands, last } = trace;
  const lanes = run.lanes.length;
  // Row 0 is the start, and each band has a row of its own above its steps.
  const rowOf = (/** @type {number} */ step) => (step === 0 ? 0 : step + trace.bandOf(step) + 1);

  const stepRow = (/** @type {number} */ step) => {
    const body = element("span", "lanes");
    if (step === 0) {
      body.append(element("span", "deed faint", "start"));
    } else {
      const lane = trace.lane(step);
      const [text, effects] = [trace.site(step).text, trace.effects(step)];
      const fails = trace.fails(step) && !trace.repeats(step);
      const mark = fails ? element("span", "dot fails", icon("cross")) : element("span", "dot");
      const who = lanes > HEADED && element("span", "who", run.lanes[lane]);
      const deed = element(
        "span",
        `deed ${hue(lane)}`,
        mark,
        who,
        element("code", "", text),
        element("code", "effect", effects),
      );
      deed.style.setProperty("--lane", String(lane));
      deed.title = `${run.lanes[lane]}: ${text}\n${effects}`;
      body.append(deed);
    }
    const row = element("div", "row step", element("span", "number", number(step)), body);
    row.dataset.step = String(step);
    row.classList.toggle("repeats", trace.repeats(step));
    if (step === playback.step) row.setAttribute("aria-current", "step");
    return row;
  };

  const list = new Scroller("Steps", 1 + last + bands.length, 26, (row) => {
    if (row === 0) return stepRow(0);
    const at = firstWhere(bands.length, (index) => bands[index].start + index > row) - 1;
    const band = bands[at];
    const opens = row === band.start + at;
    const made = opens
      ? element("div", "row switch", element("b", "", band.title), element("code", "", band.memories))
      : stepRow(row - at - 1);
    if (opens) made.dataset.step = String(band.start);
    made.classList.toggle("shaded", at % 2 === 1);
    return made;
  });
  list.element.addEventListener("click", ({ target }) => {
    const step = target instanceof Element && target.closest("[data-step]")?.getAttribute("data-step");
    if (step) go(Number(step));
  });

  const names = run.lanes.slice(0, HEADED).map((name, lane) => {
    // Threads of one kind differ only in their numbers, so those are never cut off.
    const stem = name.replace(/(#\d+|\[\d+\])$/, "");
    const label = element("span", hue(lane), element("span", "stem", stem), name.slice(stem.length));
    label.title = name;
    label.style.setProperty("--lane", String(lane));
    return label;
  });
  const head =
    lanes <= HEADED &&
    element("div", "row heads", element("span", "number"), element("span", "lanes", ...names));
  const cycle = run.repeats === null ? "" : `, repeating for ever from step ${number(run.repeats)}`;
  const made = panel("steps", "Steps", count(last, "step") + cycle, head, list.element);
  made.style.setProperty("--lanes", String(lanes));
  made.classList.add(lanes <= HEADED ? "headed" : "crowded");
  made.classList.toggle("ruled", lanes <= RULED);
  made.style.setProperty("--digits", `${number(last).length}ch`);
  return { element: made, show: (step) => list.reveal(rowOf(step)) };
}
