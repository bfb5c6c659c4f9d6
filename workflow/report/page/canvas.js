// Painting the zones, zoomed and moved. One canvas has their colours, and another above it has the
// outline of the zone in hand, so that moving the pointer repaints no zone.

const MOST_ZOOM = 32;
const MOST_BORDERS = 5000; // with more zones in sight, their borders would hide their colours

class MapCanvas {
  zoom = 1;
  colours = [];

  constructor(frame, zones) {
    [this.frame, this.zones] = [frame, zones];
    [this.fills, this.outlines] = frame.querySelectorAll("canvas");
    this.box = boxAround(zones.map((zone) => zone.box));
    this.width = Math.max(this.box.right - this.box.left, 1);
    this.height = Math.max(this.box.bottom - this.box.top, 1);
    this.centre = { x: this.box.left + this.width / 2, y: this.box.top + this.height / 2 };
    frame.style.aspectRatio = this.width / this.height;
  }

  /** Pixels of the screen for each step of the shapes. */
  get scale() {
    const { clientWidth, clientHeight } = this.frame;
    return 0.99 * this.zoom * Math.min(clientWidth / this.width, clientHeight / this.height);
  }

  /** From a point of the window to one of the shapes. */
  toMap(x, y) {
    const { left, top, width, height } = this.frame.getBoundingClientRect();
    return {
      x: this.centre.x + (x - left - width / 2) / this.scale,
      y: this.centre.y + (y - top - height / 2) / this.scale,
    };
  }

  toWindow({ x, y }) {
    const { left, top, width, height } = this.frame.getBoundingClientRect();
    return {
      x: left + width / 2 + (x - this.centre.x) * this.scale,
      y: top + height / 2 + (y - this.centre.y) * this.scale,
    };
  }

  /** The box of the shapes that the frame shows. */
  get sight() {
    const { left, top, right, bottom } = this.frame.getBoundingClientRect();
    const [from, to] = [this.toMap(left, top), this.toMap(right, bottom)];
    return { left: from.x, top: from.y, right: to.x, bottom: to.y };
  }

  /** Look at a point, as nearly as the map's edges allow. */
  moveTo({ x, y }, zoom = this.zoom) {
    const within = (value, low, high) => Math.min(Math.max(value, low), high);
    this.zoom = within(zoom, 1, MOST_ZOOM);
    const [marginX, marginY] = [this.width / this.zoom / 2, this.height / this.zoom / 2];
    this.centre = {
      x: within(x, this.box.left + marginX, this.box.right - marginX),
      y: within(y, this.box.top + marginY, this.box.bottom - marginY),
    };
    this.paint();
  }

  /** Slide the picture by some pixels, which is quicker than painting while a reader drags it. */
  slide(dx, dy) {
    this.fills.style.translate = `${dx}px ${dy}px`;
  }

  paint() {
    const pen = this.#cleared(this.fills);
    const { left, top, right, bottom } = this.sight;
    const seen = this.zones.filter(
      ({ box }) => box.right >= left && box.left <= right && box.bottom >= top && box.top <= bottom,
    );
    for (const { at, path } of seen) {
      pen.fillStyle = this.colours[at] ?? NO_VALUE;
      pen.fill(path);
    }
    if (seen.length < MOST_BORDERS) {
      pen.strokeStyle = "#00000040";
      pen.lineWidth = (seen.length < 1000 ? 0.4 : 0.2) / this.scale;
      for (const { path } of seen) pen.stroke(path);
    }
    this.slide(0, 0);
  }

  /** Outline one zone, or none. */
  outline(zone) {
    const pen = this.#cleared(this.outlines);
    if (!zone) return;
    for (const [colour, pixels] of [["#fff", 3.5], ["#000", 1.5]]) {
      Object.assign(pen, { strokeStyle: colour, lineWidth: pixels / this.scale, lineJoin: "round" });
      pen.stroke(zone.path);
    }
  }

  /** Clear a canvas, and return a pen that draws on it in the shapes' own steps. */
  #cleared(canvas) {
    canvas.width = Math.round(this.frame.clientWidth * devicePixelRatio);
    canvas.height = Math.round(this.frame.clientHeight * devicePixelRatio);
    const pen = canvas.getContext("2d");
    pen.translate(canvas.width / 2, canvas.height / 2);
    pen.scale(this.scale * devicePixelRatio, this.scale * devicePixelRatio);
    pen.translate(-this.centre.x, -this.centre.y);
    return pen;
  }
}
