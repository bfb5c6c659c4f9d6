// Joins the parts. The page's address names the chosen sector, so a link to it can be shared.

const cards = [...document.querySelectorAll(".card")];
const firstCard = cards.find((card) => card.classList.contains("first"));
const cardNamed = (hash) => cards.find((card) => `#${card.id}` === hash);

const sectorMap =
  byId("map-data") &&
  (async () => SectorMap.open(JSON.parse(byId("map-data").textContent)))().catch((error) => {
    byId("map-caption").textContent = "This browser cannot draw the map. Try a newer one.";
    throw error;
  });

function show(card) {
  showCard(card);
  sectorMap?.then((map) => map.show(card));
}

/** Scroll only if the sector's name or its map is out of sight. */
function bringIntoSight() {
  const [picker, name] = [byId("picker"), document.querySelector(".chosen > header")];
  const box = (element) => element.getBoundingClientRect();
  // On a phone the answers and the chart stand between the search box and the sector.
  const first = box(name).top - box(picker).bottom > 100 ? name : picker;
  const last = box(byId("frame") ?? name);
  if (box(first).top < 0 || (last.top + last.bottom) / 2 > innerHeight) first.scrollIntoView();
}

function choose(id) {
  if (location.hash !== `#${id}`) history.pushState(null, "", `#${id}`);
  show(byId(id));
  bringIntoSight();
}

/** Open the fold that holds what a link leads to. */
function unfold(hash) {
  byId(hash.slice(1))?.closest(".fold")?.setAttribute("open", "");
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a");
  const mark = event.target.closest("[data-entry]");
  if (link?.hash) unfold(link.hash);
  // A click with a key held, or one that ends the selecting of text, is the browser's.
  if (!mark || event.ctrlKey || event.metaKey || event.shiftKey) return;
  if (!link && !getSelection().isCollapsed) return;
  event.preventDefault();
  choose(mark.dataset.entry);
  // The keyboard goes on from the sector that it chose in a table, and not from far below it.
  if (mark.matches("tr") && !event.detail) byId("search").focus({ preventScroll: true });
});
document.addEventListener("pointerover", ({ target }) => {
  if (target.dataset?.flag) target.title = meaningOf(target.dataset.flag).textContent;
});
addEventListener("hashchange", () => {
  const card = location.hash ? cardNamed(location.hash) : firstCard;
  if (card) show(card);
  unfold(location.hash);
});
new ResizeObserver(() => {
  const { offsetTop, offsetHeight } = byId("answers");
  byId("explorer").style.setProperty("--above", `${offsetTop + offsetHeight}px`);
}).observe(byId("answers"));
// Paper cannot be unfolded.
addEventListener("beforeprint", () => {
  const closed = [...document.querySelectorAll(".fold:not([open]), .chosen details:not([open])")];
  for (const fold of closed) fold.open = true;
  addEventListener("afterprint", () => closed.forEach((fold) => (fold.open = false)), { once: true });
});

show(cardNamed(location.hash) ?? firstCard);
if (cardNamed(location.hash)) bringIntoSight();
unfold(location.hash);
makePicker(byId("search"), byId("matches"), cards, choose);
makeFilterable(byId("findings"), byId("filter"), byId("filtered"));
for (const table of document.querySelectorAll(".sortable")) makeSortable(table);
if (byId("chart")) describeOnHover(byId("chart"));
