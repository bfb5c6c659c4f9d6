// What each view of the map shows: its values, its classes and colours, and its caption.

// Brewer's YlGnBu and RdBu, as in the maps for print.
const RISING = "#ffffd9 #edf8b1 #c7e9b4 #7fcdbb #41b6c4 #1d91c0 #225ea8 #253494 #081d58".split(" ");
const DIVERGING = "#2166ac #67a9cf #d1e5f0 #f7f7f7 #fddbc7 #ef8a62 #b2182b".split(" ");
const NO_VALUE = "#c4c9ce";

/** Such as 1, 3, 10, 30 … for the `digits` 1 and 3. */
function roundNumbers(digits, firstPower = 0) {
  const powers = Array.from({ length: 12 }, (_, at) => at + firstPower);
  return powers.flatMap((power) => digits.map((digit) => Number(`${digit}e${power}`)));
}

function quantile(values, share) {
  const sorted = Float64Array.from(values.filter((value) => value !== null)).sort();
  return sorted[Math.floor(share * (sorted.length - 1))] ?? 0;
}

/** From the counts alone, so that a colour means the same for plants and for expected plants. */
function countScale(counts) {
  const [low, high] = [quantile(counts, 0.02), quantile(counts, 1)];
  const breaks = [[1, 2, 5], [1, 3], [1]]
    .map((digits) => roundNumbers(digits).filter((step) => low < step && step <= high))
    .find((steps, at) => steps.length < RISING.length || at === 2)
    .slice(1 - RISING.length);
  if (!breaks.length) breaks.push(Math.max(Math.ceil((low + high) / 2), 1));
  const colour = (at) => RISING[Math.round((at * (RISING.length - 1)) / breaks.length)];
  return { breaks, colours: [...breaks.keys(), breaks.length].map(colour) };
}

const divergingScale = (breaks) => ({ breaks, colours: DIVERGING, signed: true });

/** Three round steps on each side of zero. About one zone in twenty lies beyond the last. */
function gapScale(gaps) {
  const reach = Math.max(quantile(gaps.map((gap) => gap && Math.abs(gap)), 0.95), 1);
  const steps = roundNumbers([1, 3], -1).filter((step) => step <= reach).slice(-3);
  return divergingScale([...steps.map((step) => -step).reverse(), ...steps]);
}

/** `figures` with each zone's gap, as a number and in percent. Null stands for no value. */
function withGaps(figures) {
  const { counts, expected } = figures;
  const gap = expected?.map((value, at) => (value === null ? null : counts[at] - value));
  const percent = expected?.map((value, at) => (value ? (100 * gap[at]) / value : null));
  return { ...figures, gap, percent };
}

// By the name of their values in the figures. `things` is "plants", or "the count" of a placebo.
const VIEWS = {
  counts: {
    scale: ({ counts }) => countScale(counts),
    caption: (things) => `${things} in each zone.`,
  },
  expected: {
    scale: ({ counts }) => countScale(counts),
    caption: (things) => `${things} that the linear model expects from the covariates.`,
  },
  gap: {
    scale: ({ gap }) => gapScale(gap),
    caption: (things) => `${things} less what the linear model expects. Red is more.`,
  },
  percent: {
    scale: () => ({ ...divergingScale([-50, -25, -10, 10, 33, 100]), unit: "%" }),
    caption: () => "The gap in percent of what the linear model expects. Red is more.",
  },
  residuals: {
    scale: () => divergingScale([-3, -2, -1, 1, 2, 3]),
    caption: () => "The gap in standard deviations of the linear model. Red is more.",
  },
};

/** A value on a break belongs to the class that lies further from zero. */
function colourOf(value, { breaks, colours }) {
  if (value === null) return NO_VALUE;
  let at = 0;
  while (at < breaks.length && (value < 0 ? value > breaks[at] : value >= breaks[at])) at++;
  return colours[at];
}
