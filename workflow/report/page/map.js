// The chosen sector's map: its views, its legend, and what pointing at a zone tells.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const LEAST_DRAG = 5; // pixels, below which a press is a tap

const asStored = numberStyle({ maximumFractionDigits: 6 });
const signed = (decimals) =>
  numberStyle({ maximumFractionDigits: decimals, signDisplay: "exceptZero" });
const [signedWhole, signedTenths] = [signed(0), signed(1)];

class SectorMap {
  zone = null; // the one in hand

  /** `packs` is the page's map data. */
  static async open(packs) {
    return new SectorMap(packs.entries, makeZones(await unpack(packs.zones)));
  }

  constructor(packs, zones) {
    [this.packs, this.zones, this.frame] = [packs, zones, byId("frame")];
    this.canvas = new MapCanvas(this.frame, zones);
    byId("map").addEventListener("change", () => this.draw());
    byId("zoom-in").addEventListener("click", () => this.zoomBy(2));
    byId("zoom-out").addEventListener("click", () => this.zoomBy(0.5));
    this.#followPointer();
    this.#followKeyboard();
    this.#followSize();
  }

  /** Map the sector or placebo of this card. */
  async show(card) {
    this.wanted = card;
    const figures = withGaps(await unpack(this.packs[card.id]));
    if (card !== this.wanted) return; // the reader has chosen another meanwhile
    [this.figures, this.card] = [figures, card];
    this.isPlacebo = card.classList.contains("placebo");
    byId("counts-name").textContent = this.isPlacebo ? "Counted" : "Plants";
    this.draw();
  }

  draw() {
    if (!this.figures) return;
    const choice = document.querySelector("[name=view]:checked").value;
    byId("unit").hidden = choice !== "gap";
    const view = choice === "gap" ? byId("unit").value : choice;
    const values = this.figures[view];
    const scale = values && VIEWS[view].scale(this.figures);
    this.canvas.colours = values?.map((value) => colourOf(value, scale)) ?? [];
    this.canvas.paint();
    byId("legend").replaceChildren(...(scale ? legendOf(scale) : []));
    byId("map-caption").textContent = this.#caption(view, values);
    this.point(null);
    Object.assign(byId("map").dataset, { shows: this.card.id, view });
  }

  /** Outline a zone and give its figures, beside a point of the window or else its own middle. */
  point(zone, place) {
    if (zone !== this.zone) this.canvas.outline(zone);
    this.zone = zone;
    if (!zone || !this.figures) return hideTooltip();
    const { x, y } = place ?? this.canvas.toWindow(zone);
    showTooltip([zone.name, ...this.#figuresOf(zone)], x, y);
  }

  zoomBy(factor, towards = this.zone ?? this.canvas.centre) {
    this.point(null);
    this.canvas.moveTo(towards, this.canvas.zoom * factor);
    this.frame.classList.toggle("zoomed", this.canvas.zoom > 1);
    // A disabled button would lose the keyboard's focus.
    byId("zoom-out").setAttribute("aria-disabled", this.canvas.zoom === 1);
  }

  #caption(view, values) {
    if (!values) return "There is no fit that gives this view: see the flags.";
    const { shapeless } = this.figures;
    return [
      VIEWS[view].caption(this.isPlacebo ? "The placebo's count" : "Plants"),
      values.includes(null) ? "Grey zones have no value." : "",
      shapeless ? `Zones with no shape, and so not drawn: ${asStored(shapeless)}.` : "",
    ].join(" ");
  }

  #figuresOf({ at }) {
    const { counts, expected, gap, percent, residuals } = this.figures;
    if (counts[at] === null) return ["It is not in this fit."];
    const lines = [`${this.isPlacebo ? "Counted" : "Plants"}: ${asStored(counts[at])}`];
    if (!expected) return lines;
    const inPercent = percent[at] === null ? "" : ` (${signedWhole(percent[at])}%)`;
    lines.push(`Expected: ${asStored(expected[at])}`, `Gap: ${signedTenths(gap[at])}${inPercent}`);
    if (residuals) lines.push(`In standard deviations: ${signedTenths(residuals[at])}`);
    return lines;
  }

  #followPointer() {
    const { frame, canvas } = this;
    const pointAt = ({ clientX, clientY }) => {
      const { x, y } = canvas.toMap(clientX, clientY);
      this.point(zoneAt(this.zones, x, y), { x: clientX, y: clientY });
    };
    let press = null; // where a drag began
    const dragged = (event) => [event.clientX - press.clientX, event.clientY - press.clientY];
    const isDrag = (event) => press && Math.hypot(...dragged(event)) >= LEAST_DRAG;

    frame.addEventListener("pointerdown", (event) => {
      if (canvas.zoom === 1 || event.button) return;
      press = event;
      frame.setPointerCapture(event.pointerId);
    });
    frame.addEventListener("pointermove", (event) => {
      if (!isDrag(event)) return pointAt(event);
      this.point(null);
      canvas.slide(...dragged(event));
    });
    frame.addEventListener("pointerup", (event) => {
      const [dx, dy] = isDrag(event) ? dragged(event).map((pixels) => pixels / canvas.scale) : [];
      press = null;
      canvas.slide(0, 0);
      if (dx === undefined) pointAt(event);
      else canvas.moveTo({ x: canvas.centre.x - dx, y: canvas.centre.y - dy });
    });
    frame.addEventListener("pointercancel", () => {
      press = null;
      canvas.slide(0, 0);
      this.point(null);
    });
    // A finger leaves as soon as it lifts, and its zone should stay.
    frame.addEventListener("pointerleave", (event) => {
      if (event.pointerType === "mouse") this.point(null);
    });
    frame.addEventListener("dblclick", (event) => {
      this.zoomBy(2, canvas.toMap(event.clientX, event.clientY));
    });
  }

  #followKeyboard() {
    this.frame.addEventListener("focus", () => {
      if (this.frame.matches(":focus-visible")) this.#visit(this.#fullestZone());
    });
    this.frame.addEventListener("blur", () => this.point(null));
    this.frame.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
      const from = this.zone ?? this.#fullestZone();
      if (event.key in ARROWS) this.#visit(zoneBeyond(this.zones, from, ARROWS[event.key]));
      else if (event.key === "Escape") this.point(null);
      else if (factor) {
        this.zoomBy(factor, from);
        this.#visit(from);
      } else return;
      event.preventDefault();
    });
  }

  #followSize() {
    const size = () => `${this.frame.clientWidth} ${this.frame.clientHeight}`;
    let painted = size();
    new ResizeObserver(() => {
      if (size() !== painted) this.draw();
      painted = size();
    }).observe(this.frame);
  }

  #fullestZone() {
    const counts = this.figures?.counts ?? [];
    return this.zones.reduce((a, b) => (counts[b.at] > counts[a.at] ? b : a));
  }

  /** Point at a zone, after bringing it into sight. */
  #visit(zone) {
    const { left, right, top, bottom } = this.canvas.sight;
    if (zone.x < left || zone.x > right || zone.y < top || zone.y > bottom) this.canvas.moveTo(zone);
    this.point(zone);
  }
}

/** A swatch for each class, with the break between each two. */
function legendOf({ breaks, colours, signed: isSigned, unit = "" }) {
  const write = numberStyle({ notation: "compact", signDisplay: isSigned ? "always" : "auto" });
  return colours.map((colour, at) => {
    const label = at ? [element("span", {}, write(breaks[at - 1]) + unit)] : [];
    return element("i", { style: `background: ${colour}` }, ...label);
  });
}
