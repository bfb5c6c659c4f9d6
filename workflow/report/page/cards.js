// A sector's card. The page holds each flag's meaning and each number once, and a card gathers its
// own when it is first chosen.

const completed = new WeakSet();

const meaningOf = (flag) => byId(`flag-${flag}`);

/** The elements that stand for a sector in the chart and the tables. */
const marksOf = (id, within = document) => within.querySelectorAll(`[data-entry="${id}"]`);

/** Show this card in place of the last, and mark its sector wherever that appears. */
function showCard(card) {
  for (const old of document.querySelectorAll(".chosen")) old.classList.remove("chosen");
  if (!completed.has(card)) complete(card);
  for (const own of [card, ...marksOf(card.id)]) own.classList.add("chosen");
}

function complete(card) {
  completed.add(card);
  const flags = card.dataset.flags.split(" ").filter(Boolean);
  card.querySelector(".cautions").append(...flags.map(caution));
  const tables = [...document.querySelectorAll("#more table[id]")];
  card.querySelector("details")?.append(...tables.flatMap((table) => extract(table, card.id)));
}

function caution(flag) {
  const meaning = meaningOf(flag);
  const words = meaning.parentElement.previousElementSibling.firstElementChild;
  return element("li", {}, words.cloneNode(true), " ", meaning.textContent);
}

/** A title and a small table with the sector's own rows, or nothing if `table` has none. */
function extract(table, id) {
  const rows = [...marksOf(id, table)].map((row) => row.cloneNode(true));
  if (!rows.length) return [];
  const headings = table.tHead.rows[0].cloneNode(true);
  for (const heading of headings.cells) {
    heading.replaceChildren(heading.textContent); // without its button
    heading.removeAttribute("aria-sort");
  }
  for (const row of [headings, ...rows]) {
    row.removeAttribute("data-entry");
    row.cells[0].remove();
  }
  if (!rows.some((row) => row.querySelector(".flag")) && rows[0].querySelector(".flags")) {
    for (const row of [headings, ...rows]) row.lastElementChild.remove();
  }
  const small = element("table", {}, element("thead", {}, headings), element("tbody", {}, ...rows));
  return [element("h4", {}, table.dataset.title), element("div", { className: "scroll" }, small)];
}
