// The memory graph: memories on a ring, and an edge between every two that are independent.

/** @import { Access, Graph } from "./data.js" */
import { drawing, element, panel } from "./dom.js";

/** In units of the drawing: a character of a name, and the height of a node. */
const LETTER = 7.3;
const NODE = 38;
const LONGEST_NAME = 24;

/** @param {string} name */
function abbreviated(name) {
  const letters = [...name];
  return letters.length > LONGEST_NAME ? `${letters.slice(0, LONGEST_NAME - 1).join("")}…` : name;
}

/** @param {Graph} graph */
export function graphView(graph) {
  const { length } = graph.nodes;
  const widths = graph.nodes.map(
    ({ name, kind }) => 22 + Math.max([...abbreviated(name)].length * LETTER, kind.length * 5.8),
  );
  const widest = Math.max(0, ...widths);
  const centres = ring(length, widest);
  const [xs, ys] = [0, 1].map((axis) => [0, ...centres.map((centre) => centre[axis])]);

  const edges = graph.edges.map(([a, b]) =>
    drawing("path", { class: "edge", d: `M${centres[a].join(" ")}L${centres[b].join(" ")}` }),
  );
  const nodes = graph.nodes.map(({ name, kind, looped }, at) =>
    drawing(
      "g",
      { class: "node", transform: `translate(${centres[at].join(" ")})` },
      drawing("title", {}, name),
      ...(looped ? [drawing("circle", { class: "edge", cy: -NODE / 2 - 4, r: 11 })] : []),
      drawing("rect", { x: -widths[at] / 2, y: -NODE / 2, width: widths[at], height: NODE, rx: 8 }),
      drawing("text", { y: kind ? -2 : 4 }, abbreviated(name)),
      drawing("text", { y: 12, class: "kind" }, kind),
    ),
  );
  const [left, top] = [Math.min(...xs) - widest / 2 - 6, Math.min(...ys) - NODE / 2 - 18];
  const [width, height] = [Math.max(...xs) + widest / 2 + 6 - left, Math.max(...ys) + NODE / 2 + 12 - top];
  const frame = {
    viewBox: `${left} ${top} ${width} ${height}`,
    width,
    role: "img",
    "aria-label": graph.summary,
  };
  const legend =
    length > 1
      ? "An edge joins two independent memories: using both takes a context switch."
      : length === 1
        ? "With one memory, no run has a context switch."
        : "No run has a context switch.";
  const loops = graph.nodes.some((node) => node.looped) && " A loop marks one that can go negative.";
  const body = element(
    "div",
    "body",
    length > 0 && drawing("svg", frame, ...edges, ...nodes),
    element("p", "faint", legend, loops, graph.remark && ` ${graph.remark}`),
  );
  return {
    element: panel("graph", "Memory graph", graph.summary, body),
    /** @param {Access[]} accesses */
    show(accesses) {
      const used = new Set(accesses.map((access) => access.memory));
      graph.nodes.forEach(({ members }, at) =>
        nodes[at].classList.toggle(
          "used",
          members.some((it) => used.has(it)),
        ),
      );
    },
  };
}

/**
 * Centres on the smallest ellipse on which no two nodes overlap.
 * @param {number} length
 * @param {number} width
 */
function ring(length, width) {
  const turn = length === 2 ? 0.5 : length === 4 ? 0.625 : 0.75;
  const directions = Array.from({ length }, (_, at) => 2 * Math.PI * (turn + at / length));
  const unit = directions.map((angle) => [Math.cos(angle) * 1.5, Math.sin(angle)]);
  const needed = unit.map(([x, y], at) => {
    const [nextX, nextY] = unit[(at + 1) % length];
    return length < 2
      ? 0
      : Math.min((width + 50) / Math.abs(x - nextX), (NODE + (length < 9 ? 40 : 14)) / Math.abs(y - nextY));
  });
  const radius = Math.max(0, ...needed);
  return unit.map((point) => point.map((coordinate) => coordinate * radius));
}
