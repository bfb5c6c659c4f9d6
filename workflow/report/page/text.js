// Elements and text. The page joins its scripts into one, in the order that its template gives.

const byId = (id) => document.getElementById(id);

/** A string among `children` becomes text, so a label can never become markup. */
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Lower case and without accents, so that "cafe" finds "Café". */
const searchable = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

/** A test of whether some searchable text has every word of `query`. */
function hasEveryWord(query) {
  const words = searchable(query).split(/\s+/);
  return (text) => words.every((word) => text.includes(word));
}

/** A function that writes numbers in this way, with a true minus sign. */
function numberStyle(options) {
  const style = new Intl.NumberFormat("en-US", options);
  return (value) => style.format(value).replace("-", "−");
}
