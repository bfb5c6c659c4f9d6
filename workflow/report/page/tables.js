// Sorting and filtering tables.

const COLLATOR = new Intl.Collator(undefined, { numeric: true });

/** What a cell sorts by: a number, its text, or null if it is blank. */
function sortKey(cell) {
  if (!("value" in cell.dataset)) return cell.textContent.trim() || null;
  const number = Number(cell.dataset.value.replace("inf", "Infinity"));
  if (!Number.isNaN(number)) return number;
  return cell.textContent.replace("†", "").trim() || null;
}

/** `sign` is 1 for ascending. Blanks come last either way. */
function sortRows(body, column, sign) {
  const keyed = [...body.rows].map((row) => [sortKey(row.cells[column]), row]);
  keyed.sort(([a], [b]) => {
    if (a === null || b === null) return (a === null) - (b === null);
    if (typeof a === "number" && typeof b === "number") return sign * ((a > b) - (a < b));
    return sign * COLLATOR.compare(a, b);
  });
  body.append(...keyed.map(([, row]) => row));
}

function makeSortable(table) {
  const headings = table.tHead.querySelectorAll("th");
  for (const heading of headings) {
    heading.replaceChildren(element("button", { type: "button" }, heading.textContent));
    heading.addEventListener("click", () => {
      const ascending = heading.getAttribute("aria-sort") !== "ascending";
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
      sortRows(table.tBodies[0], heading.cellIndex, ascending ? 1 : -1);
    });
  }
}

/** Keep the rows whose names, answers and flags have every word that is typed. */
function makeFilterable(table, input, tally) {
  const rows = [...table.tBodies[0].rows].map((row) => {
    // Numbers are left out, or a code would match every row with those digits in its plants.
    const cells = [...row.querySelectorAll("th, .text")].map((cell) => cell.textContent);
    return { row, text: searchable(cells.join(" ")) };
  });
  input.addEventListener("input", () => {
    const matches = hasEveryWord(input.value);
    for (const { row, text } of rows) row.hidden = !matches(text);
    const kept = rows.filter(({ row }) => !row.hidden).length;
    tally.value = input.value ? `${kept} of ${rows.length} row${rows.length === 1 ? "" : "s"}` : "";
  });
}
