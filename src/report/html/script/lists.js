// Two ways to show a list of any length with a bounded number of elements.

import { button, clamp, element, icon, number } from "./dom.js";

/** Browsers cap an element's height. A longer list scrolls several pixels for each one. */
const MAX_HEIGHT = 8e6;
const SPARE_ROWS = 4;

/** A scrolling list of rows of one height, of which only those in view exist. */
export class Scroller {
  /**
   * @param {string} label
   * @param {number} length
   * @param {number} rowHeight
   * @param {(index: number) => HTMLElement} makeRow
   */
  constructor(label, length, rowHeight, makeRow) {
    this.length = length;
    this.rowHeight = rowHeight;
    this.makeRow = makeRow;
    this.height = Math.min(length * rowHeight, MAX_HEIGHT);
    this.rows = element("div", "rows");
    this.track = element("div", "track", this.rows);
    this.track.style.height = `${this.height}px`;
    this.element = element("div", "scroller", this.track);
    this.element.style.setProperty("--row", `${rowHeight}px`);
    this.element.tabIndex = 0;
    this.element.setAttribute("role", "group");
    this.element.setAttribute("aria-label", label);
    this.shown = "";
    this.element.addEventListener("scroll", () => this.place());
    new ResizeObserver(() => this.place()).observe(this.element);
  }

  /** Pixels of the list for each pixel scrolled. */
  get scale() {
    const view = this.element.clientHeight;
    return this.height > view ? (this.length * this.rowHeight - view) / (this.height - view) : 1;
  }

  /** Makes the rows in view again. */
  refresh() {
    this.shown = "";
    this.place();
  }

  place() {
    const { scrollTop, clientHeight } = this.element;
    const top = scrollTop * this.scale;
    const first = Math.max(0, Math.floor(top / this.rowHeight) - SPARE_ROWS);
    const end = Math.min(this.length, Math.ceil((top + clientHeight) / this.rowHeight) + SPARE_ROWS);
    this.rows.style.top = `${scrollTop - top + first * this.rowHeight}px`;
    if (this.shown === `${first}-${end}`) return;
    this.shown = `${first}-${end}`;
    this.rows.replaceChildren(...Array.from({ length: end - first }, (_, at) => this.makeRow(first + at)));
  }

  /**
   * Scrolls a row into view, to the middle if it was far away, and makes the rows again.
   * @param {number} index
   * @param {number} margin Rows to keep in view on each side.
   */
  reveal(index, margin = 2) {
    const view = this.element.clientHeight;
    const [top, row] = [this.element.scrollTop * this.scale, index * this.rowHeight];
    const room = Math.min(margin * this.rowHeight, (view - this.rowHeight) / 2);
    const near = clamp(top, row + this.rowHeight + room - view, row - room);
    const wanted = Math.abs(near - top) > view / 3 ? row - (view - this.rowHeight) / 2 : near;
    if (wanted !== top) this.element.scrollTop = wanted / this.scale;
    this.refresh();
  }
}

/**
 * Where the reader has moved each pager.
 * @type {Map<string, number>}
 */
const offsets = new Map();

/**
 * A few items of a list, with controls to move through the rest.
 * @param {object} list
 * @param {string} list.key Names the list from one step to the next.
 * @param {string} list.classes
 * @param {number} list.length
 * @param {number} list.size How many items to show.
 * @param {number} [list.focus] An item that must be shown, if it is not negative.
 * @param {(index: number) => Node} list.makeItem
 */
export function pager({ key, classes, length, size, focus = -1, makeItem }) {
  const items = element("div", classes);
  const last = Math.max(0, length - size);
  const fill = (/** @type {number} */ first) =>
    items.replaceChildren(...Array.from({ length: Math.min(size, length) }, (_, at) => makeItem(first + at)));
  if (last === 0) {
    fill(0);
    return items;
  }

  const slider = Object.assign(element("input", ""), { type: "range", min: "0", max: String(last) });
  slider.setAttribute("aria-label", "Position in the list");
  const caption = element("span", "");
  const move = (/** @type {number} */ wanted) => {
    const first = clamp(wanted, 0, last);
    offsets.set(key, first);
    slider.value = String(first);
    caption.textContent = `${number(first + 1)}–${number(first + size)} of ${number(length)}`;
    fill(first);
  };
  slider.addEventListener("input", () => move(slider.valueAsNumber));
  const kept = offsets.get(key) ?? 0;
  move(focus < 0 ? kept : clamp(kept, focus - size + 1, focus));
  const previous = button("Show the previous ones", () => move(slider.valueAsNumber - size), icon("up"));
  const next = button("Show the next ones", () => move(slider.valueAsNumber + size), icon("down"));
  return element("div", "paged", items, element("div", "pager", previous, next, slider, caption));
}
