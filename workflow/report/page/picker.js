// The search box, which lists the sectors and placebos that match what is typed.

/** `onChoose` gets the id of the card that the reader picks. */
function makePicker(input, list, cards, onChoose) {
  const choices = cards.map(({ id, dataset }) => ({
    id,
    name: dataset.name,
    code: searchable(dataset.code),
    text: searchable(`${dataset.name} ${dataset.code}`),
  }));
  let matches = [];
  let active = 0;

  function open() {
    const query = searchable(input.value.trim());
    const isMatch = hasEveryWord(query);
    // "23" should give sector 23 before 2361, and that before 4231.
    const rank = ({ code }) => (code === query ? 0 : code.startsWith(query) ? 1 : 2);
    matches = choices.filter(({ text }) => isMatch(text)).sort((a, b) => rank(a) - rank(b));
    list.replaceChildren(...matches.map(option));
    if (!matches.length) list.append(element("li", { className: "quiet" }, "No sector matches."));
    setOpen(true);
    activate(0);
  }

  function option({ id, name }, at) {
    const item = element("li", { id: `match-${at}`, onclick: () => pick(id) }, name);
    item.setAttribute("role", "option");
    return item;
  }

  function setOpen(isOpen) {
    list.hidden = !isOpen;
    input.setAttribute("aria-expanded", isOpen);
    input.removeAttribute("aria-activedescendant");
  }

  function activate(at) {
    if (!matches.length) return;
    list.children[active]?.removeAttribute("aria-selected");
    active = (at + matches.length) % matches.length;
    const item = list.children[active];
    item.setAttribute("aria-selected", true);
    input.setAttribute("aria-activedescendant", item.id);
    item.scrollIntoView({ block: "nearest" });
  }

  function pick(id) {
    input.value = "";
    setOpen(false);
    onChoose(id);
  }

  input.addEventListener("input", open);
  input.addEventListener("click", open);
  input.addEventListener("blur", () => setOpen(false));
  // A press on the list must not close it by taking the focus from the box.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.isComposing) return;
    if (step && list.hidden) open();
    else if (step) activate(active + step);
    else if (event.key === "Enter" && !list.hidden && matches.length) pick(matches[active].id);
    else if (event.key === "Escape" && !list.hidden) setOpen(false);
    else return;
    event.preventDefault();
  });
}
