// The one tooltip, which the chart and the map share.

const TOOLTIP_GAP = 14; // pixels between it and what it describes

/** Show `lines` beside a point of the window, and keep them inside the window. */
function showTooltip(lines, x, y) {
  const tooltip = byId("tooltip");
  tooltip.replaceChildren(...lines.map((line) => element("div", {}, line)));
  tooltip.hidden = false;
  const { offsetWidth: width, offsetHeight: height } = tooltip;
  const left = Math.min(x + TOOLTIP_GAP, document.documentElement.clientWidth - width - 4);
  // Above the point, a finger does not hide it.
  const above = y - height - TOOLTIP_GAP;
  const top = above < 0 ? y + TOOLTIP_GAP : above;
  const pixels = [Math.max(left, 0) + scrollX, top + scrollY].map((at) => `${Math.round(at)}px`);
  tooltip.style.translate = pixels.join(" ");
}

function hideTooltip() {
  byId("tooltip").hidden = true;
}

/** Give each link of the chart its whole name and its numbers, which its label for readers has. */
function describeOnHover(chart) {
  const describe = (link, x, y) => {
    const name = byId(link.dataset.entry).dataset.name;
    showTooltip([name, link.getAttribute("aria-label").slice(name.length + 2)], x, y);
  };
  chart.addEventListener("pointermove", (event) => {
    const link = event.target.closest("a[aria-label]");
    if (link && event.pointerType === "mouse") describe(link, event.clientX, event.clientY);
    else hideTooltip();
  });
  chart.addEventListener("pointerleave", hideTooltip);
}
