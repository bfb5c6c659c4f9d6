// The zones' shapes, and finding a zone by a point or a direction. Here y runs down the screen.

/** The value in a pack that firmloc.report.page.map_data made. */
function unpack(pack) {
  const binary = atob(pack);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).json();
}

const boxAround = (boxes) => ({
  left: boxes.reduce((least, box) => Math.min(least, box.left), Infinity),
  right: boxes.reduce((most, box) => Math.max(most, box.right), -Infinity),
  top: boxes.reduce((least, box) => Math.min(least, box.top), Infinity),
  bottom: boxes.reduce((most, box) => Math.max(most, box.bottom), -Infinity),
});

const areaOf = (box) => (box.right - box.left) * (box.bottom - box.top);

/** Add a ring to `path`, and return the box around it. */
function traceRing(path, steps) {
  const box = { left: Infinity, right: -Infinity, top: Infinity, bottom: -Infinity };
  for (let at = 0, x = 0, y = 0; at < steps.length; at += 2) {
    x += steps[at];
    y -= steps[at + 1];
    if (at) path.lineTo(x, y);
    else path.moveTo(x, y);
    box.left = Math.min(box.left, x);
    box.right = Math.max(box.right, x);
    box.top = Math.min(box.top, y);
    box.bottom = Math.max(box.bottom, y);
  }
  return box;
}

/** Each zone's name, path and box, and the middle (x, y) of its largest part. */
function makeZones({ codes, names, rings }) {
  return codes.map((code, at) => {
    const path = new Path2D();
    const boxes = rings[at].map((steps) => traceRing(path, steps));
    const main = boxes.reduce((a, b) => (areaOf(b) > areaOf(a) ? b : a));
    const name = names[at] ? `${names[at]} (${code})` : `Zone ${code}`;
    const [x, y] = [(main.left + main.right) / 2, (main.top + main.bottom) / 2];
    return { at, name, path, box: boxAround(boxes), x, y };
  });
}

const hitTester = document.createElement("canvas").getContext("2d");

/** The zone under a point, if any. */
function zoneAt(zones, x, y) {
  return zones.findLast(
    ({ box, path }) =>
      box.left <= x && x <= box.right && box.top <= y && y <= box.bottom &&
      hitTester.isPointInPath(path, x, y),
  );
}

/** The nearest zone in the direction (dx, dy), where a step aside counts double. */
function zoneBeyond(zones, from, [dx, dy]) {
  let best = from;
  let least = Infinity;
  for (const zone of zones) {
    const ahead = (zone.x - from.x) * dx + (zone.y - from.y) * dy;
    const aside = Math.abs((zone.x - from.x) * dy - (zone.y - from.y) * dx);
    if (ahead > 0 && ahead + 2 * aside < least) [best, least] = [zone, ahead + 2 * aside];
  }
  return best;
}
