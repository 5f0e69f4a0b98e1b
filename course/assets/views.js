// What each view draws and says. Its main curves are those that "Show the code" computes.

const COUNTS = [...spaced(0, 60, 61), ...spaced(65, 300, 48)];
const LOGITS = spaced(-14, 26, 321);
const KAPPAS = spaced(-2.8, 2.8, 161).map((t) => 1 / (1 + exp(-3 * Math.sinh(t))));
const LOG_RATES = [...spaced(-16, -1.1, 150).map((t) => 10 ** t), ...spaced(0.56, 4.6, 203).map((t) => t ** 4), ...spaced(2.7, 5, 24).map((t) => 10 ** t)];
const RATES = spaced(0.1, 4.5, 221).map((t) => t ** 4);
const [NEAR, FAR] = [spaced(log(1e-6), log(2), 200).map(exp), spaced(log(0.01), log(1000), 101).map(exp)];
const SYMBOLS = { a: "a", b: "b", alpha: "α", gamma: "γ", tau: "τ", y: "count" };
const SOME_COUNTS = [0, 1, 2, 5, 10];

const axis = (title, low, high, more) => ({ title, low, high, ...more });
const note = (text, x, y, anchor, more) => ({ text, x, y, anchor, ...more });
const peakAtOne = (values, peak = max(...values)) => values.map((value) => value / peak);
const peakOf = ({ x, y }) => x[y.indexOf(max(...y))];

const weights = (model) => ({ x: COUNTS, y: COUNTS.map(model.weight) });
const estimates = ({ y }, alpha) => ({ x: COUNTS, y: y.map((weight, i) => weight * (COUNTS[i] + alpha)) });
const kappaCurve = (model, y, logit) => (logit ? { x: LOGITS, y: peakAtOne(model.logitPdf(LOGITS, y)) } : { x: KAPPAS, y: model.kappaPdf(KAPPAS, y) });
const rateCurve = (model, y, logged) =>
  logged ? { x: LOG_RATES, y: peakAtOne(model.thetaPdf(LOG_RATES, y).map((density, i) => density * LOG_RATES[i])) } : { x: RATES, y: model.thetaPdf(RATES, y) };

// Axes stay still over the usual settings, and widen in a few steps to keep the curves in sight.
function reachOf(settings) {
  const most = (measure) => max(...settings.map(measure));
  // Roughly how far the mass can lie towards tiny rates (depth) and towards huge ones (loft).
  const depth = most(({ a, b, alpha, gamma, tau }) => log((gamma + a) / min(b, alpha, 0.5) ** 4) - 2 * log(min(tau, 1))), count = most(({ y }) => y);
  const loft = most(({ a, b, alpha, gamma, tau }) => (max(alpha, 1) * (b + gamma * max(tau ** 2 - 1, 0))) / a);
  return {
    size: depth > 16 || loft > 600 ? 2 : depth > 10.5 || count > 30 || loft > 60 ? 1 : 0,
    counts: [15, 30, 60, 150].find((reach) => reach > max(count, most(({ gamma }) => 1.3 * gamma))) ?? 300,
  };
}

function kappaAxis(logit, { size }, few) {
  if (!logit) return axis(few ? "κ" : "Share shrunk away, κ", 0, 1);
  const nines = (n) => [log(10 ** n - 1), n > 4 ? `1 − ${powerOfTen(-n)}` : `0.${"9".repeat(n)}`];
  const ticks = size ? [[-log(9999), "0.0001"], [0, "½"], nines(4), nines(8)] : [[-log(99), "0.01"], [0, "½"], nines(2), nines(4)];
  const title = few ? "κ (logit scale)" : "Share shrunk away, κ (logit scale)";
  return axis(title, [-8, -12, -14][size], [12, 17, 26][size], { ticks: few ? [ticks[1], ticks[3]] : ticks, symbol: "logit κ =" });
}
const rateAxis = (logged, { size, counts }) =>
  logged ? axis("True rate θ (log scale)", [1e-5, 1e-8, 1e-16][size], [100, 1000, 1e5][size], { log: true }) : axis("True rate θ", 0, min(1.5 * max(counts, 30), 400));
const countAxis = (counts) =>
  counts > 60 ? axis("Count y (square-root scale)", 0, counts, { power: 0.5, ticks: [0, 10, 50, 150, 300].map((at) => [at, at]) }) : axis("Count y", 0, counts);
const heightAxis = (stretched, top) => (stretched ? axis("Density (peak = 1)", 0, 1.05, { ticks: [] }) : axis("Density", 0, top));
const WEIGHT_AXIS = axis("Weight (share kept)", 0, 1, { ticks: [[0, "0"], [0.5, "½"], [1, "1"]] });

function firstKept(model) {
  let count = 0;
  while (model.weight(count) <= 0.5) count++;
  return count;
}
function threshold(first) {
  if (!first) return "Even a zero has a weight above ½, so nothing is treated as noise.";
  return `${first === 1 ? "Only zeros have" : `Counts up to ${first - 1} have`} a weight below ½ (noise); from ${first} it is above ½ (signal).`;
}
const hint = (squeezed, scale) => (squeezed ? ` The ${scale} scale opens it out.` : "");

const band = (from, to, top, { guide }) => ({ x: [from, to], y: [top, top], color: guide.color, fill: 0.14 });
const noiseSide = (logit, styles) => (logit ? band(0, 26, 5, styles) : band(0.5, 1, 5, styles));
const handle = (x, y, { gh }) => [34, 18].map((size) => ({ x: [x], y: [y], marker: "circle", size, color: gh.color + (size > 20 ? "40" : "") }));
const horseshoe = (setting) => weights(ghModel({ ...setting, a: 0.5, b: 0.5, gamma: 1 }));

function weightPanel(model, setting, counts, styles, rival = horseshoe(setting)) {
  const { y } = setting, weight = model.weight(y), first = firstKept(model);
  // The label keeps clear of the curve: above its flat foot, beside its rise, and below its top.
  const aside = y + 0.1 * counts, flat = model.weight(Math.ceil(aside)) < 0.1;
  const place = weight > 0.2 ? [y, weight - 0.11, y > 0.7 * counts ? "end" : "start"] : flat ? [y, 0.14, "start"] : y > 0.4 * counts ? [y, weight + 0.12, "end"] : [aside, 0.06, "start"];
  return {
    title: "What each count keeps", x: countAxis(counts), y: WEIGHT_AXIS, drag: "y", takeaway: threshold(first), fill: 0,
    under: [band(0, first - 0.5, 1, styles), { ...rival, name: "Horseshoe", ...styles.horseshoe }],
    over: handle(y, weight, styles),
    notes: [note(`y = ${y}`, ...place, { color: styles.gh.color, size: 1.2 }), note("Drag the dot", counts, 0.05, "end", { color: styles.guide.color })],
  };
}

// Each name stands over its peak, or as near as keeps the two apart and inside the panel.
function namePeaks(prior, posterior, { low, high, log: logged }, styles) {
  const share = scale({ low, high, log: logged }, 0, 1), [before, after] = [prior, posterior].map((each) => share(peakOf(each)));
  const half = Math.sign(after - before || 1) * min(max(abs(after - before) / 2, 0.11), 0.4);
  const middle = min(max((before + after) / 2, abs(half) + 0.1), 0.9 - abs(half));
  const at = (place) => (logged ? low * (high / low) ** place : low + (high - low) * place);
  return [note("Prior", at(middle - half), 1.07, "middle", { color: styles.prior.color }), note("Posterior", at(middle + half), 1.07, "middle", { color: styles.gh.color })];
}

// `curves` gives one for each panel, and is all that a pin shows. `panels` gives the rest.
export const VIEWS = {
  Overview: {
    alt: "Three linked charts: the prior and posterior of the shrinkage factor κ, the prior and posterior of the rate, and the weight against the count, with a dot at the observed count.",
    curves: (model, { y }) => [kappaCurve(model, y, true), rateCurve(model, y, true), weights(model)],
    panels(model, setting, { reach, styles, own }) {
      const kappa = kappaAxis(true, reach), rate = rateAxis(true, reach), height = axis("", 0, 1.36, { ticks: [] });
      const priors = [kappaCurve(model, undefined, true), rateCurve(model, undefined, true)].map((each) => ({ ...each, name: "Prior", ...styles.prior, fill: 0.12 }));
      const under = model.kappaCdf(0.5, setting.y), interval = model.interval(setting.y);
      const side = (name, share, anchor) => note(`${name} ${percent(share).replace("under ", "<").replace("over ", ">")}`, 0, 1.27, anchor, { size: 1.1 });
      return [
        {
          title: "Is over half shrunk away?", x: kappa, y: height, under: [noiseSide(true, styles), priors[0]],
          notes: [side("No", under, "end"), side("Yes", 1 - under, "start"), ...namePeaks(priors[0], own[0], kappa, styles)],
        },
        {
          title: "What is the true rate?", x: rate, y: height, under: [priors[1]],
          over: [{ x: interval.map((end) => max(end, rate.low)), y: [1.18, 1.18], ...styles.gh, width: 5, marker: "circle", size: 5 }],
          notes: [note(`90% between ${number(interval[0])} and ${number(interval[1])}`, rate.high, 1.27, "end", { size: 1.1 }), ...namePeaks(priors[1], own[1], rate, styles)],
        },
        weightPanel(model, setting, reach.counts, styles),
      ];
    },
  },

  Estimate: {
    alt: "Two line charts against the count: the estimate, beside the raw count, and the weight. Each shows GH and the horseshoe, with a dot at the observed count.",
    ignores: "y",
    curves: (model, { alpha }, _, own = weights(model)) => [estimates(own, alpha), own],
    panels(model, setting, { reach, styles }) {
      const counts = max(reach.counts, 30), rival = horseshoe(setting), { y, alpha } = setting;
      const under = [{ name: "Raw count", x: COUNTS, y: COUNTS, ...styles.guide }, { ...estimates(rival, alpha), name: "Horseshoe", ...styles.horseshoe }];
      const over = handle(y, model.weight(y) * (y + alpha), styles);
      return [
        { title: "The estimate of the rate", x: countAxis(counts), y: { ...countAxis(counts), title: "Estimate" }, drag: "y", fill: 0, under, over },
        weightPanel(model, setting, counts, styles, rival),
      ];
    },
  },

  "Factor κ": {
    alt: "Densities of the shrinkage factor κ: first the prior, then the posterior.",
    curves: (model, { y }, logit) => [undefined, y].map((count) => kappaCurve(model, count, logit)),
    panels(model, { y }, { reach, stretched, styles }) {
      const [before, after] = [undefined, y].map(model.kappaMean);
      const takeaway = `κ is the share shrunk away: on average ${percent(before)} before the count is seen and ${percent(after)} after.${hint(!stretched && abs(after - 0.5) > 0.48, "logit")}`;
      // On the plain scale a pole runs off the top, so notes give the probability at the ends.
      const ends = (count) => [note(`${percent(model.kappaCdf(0.05, count))} below 0.05`, 0.05, 4.8, "start"), note(`${percent(1 - model.kappaCdf(0.95, count))} above 0.95`, 0.95, 4.2, "end")];
      return [["Prior of κ"], [`Posterior of κ, after a count of ${y}`, y]].map(([title, count]) => (
        { title, takeaway, x: kappaAxis(stretched, reach), y: heightAxis(stretched, 5), under: [noiseSide(stretched, styles)], notes: stretched ? [] : ends(count) }));
    },
  },

  "κ by count": {
    alt: "Posterior densities of κ in five panels, for counts of 0, 1, 2, 5 and 10.",
    ignores: "y",
    curves: (model, _, logit) => SOME_COUNTS.map((count) => kappaCurve(model, count, logit)),
    panels(model, _, { reach, stretched, styles }) {
      const [zero, ten] = [0, 10].map(model.kappaMean);
      const takeaway = `Larger counts move the posterior of κ to the left: a 0 loses ${percent(zero)} on average and a 10 loses ${percent(ten)}.${hint(!stretched && zero > 0.98, "logit")}`;
      const height = heightAxis(stretched, 5);
      return SOME_COUNTS.map((count) => ({ title: `Count ${count}`, takeaway, x: kappaAxis(stretched, reach, true), y: count ? { ...height, title: "" } : height, under: [noiseSide(stretched, styles)] }));
    },
  },

  "Rate θ": {
    alt: "Densities of the rate θ: first the prior, then the posterior.",
    curves: (model, { y }, logged) => [undefined, y].map((count) => rateCurve(model, count, logged)),
    panels(model, { y }, { reach, stretched, styles }) {
      const interval = model.interval(y), x = rateAxis(stretched, reach), height = heightAxis(stretched, reach.counts > 60 ? 0.1 : 0.8);
      const spike = (count) => (stretched ? [] : [note(`${percent(model.thetaCdf(0.1, count))} below 0.1`, x.high, 0.95 * height.high, "end")]);
      return [
        { title: "Prior of the rate", x, y: height, notes: spike(), takeaway: `After the count is seen, the rate is between ${number(interval[0])} and ${number(interval[1])} with probability 90%.${hint(!stretched && interval[1] < 1, "log")}` },
        { title: `Posterior, after a count of ${y}`, x, y: height, notes: spike(y), over: [{ name: "Observed count", x: [y, y], y: [0, height.high], ...styles.guide }] },
      ];
    },
  },

  "Spike and tail": {
    alt: "The prior density of the rate beside a gamma and a half-Cauchy density: first near zero, then the tail on log scales.",
    ignores: "y",
    curves: (model) => [NEAR, FAR].map((x) => ({ x, y: model.thetaPdf(x) })),
    panels(model, { a, b, alpha }, { styles }) {
      const pole = min(alpha, b) < 1 || (alpha === 1 && b === 1), pace = ["more slowly than", "as fast as", "faster than"][Math.sign(a - 1) + 1];
      const takeaway = `The prior has ${pole ? "an" : "no"} infinite spike at zero. Its tail ends up falling ${pace} the Cauchy's; a small τ or a large γ lowers it.`;
      const rivals = (x) => [
        { name: "Gamma(1, 1)", x, y: x.map((theta) => exp(-theta)), ...styles.prior },
        { name: "Half-Cauchy", x, y: x.map((theta) => 2 / (Math.PI * (1 + theta ** 2))), ...styles.prior, dash: "dashdot", width: 1.5 },
      ];
      return [
        { title: "The spike", takeaway, x: axis("True rate θ", 0, 2), y: axis("Prior density", 0, 2.5), under: rivals(NEAR), notes: [note(`GH: ${percent(model.thetaCdf(0.1))} below 0.1`, 2, 2.3, "end")] },
        {
          title: "The tail", x: axis("True rate θ (log scale)", 0.01, 1000, { log: true }), y: axis("Prior density (log scale)", 1e-13, 1e4, { log: true }),
          fill: 0, under: rivals(FAR), notes: [note(`GH: ${percent(1 - model.thetaCdf(10))} above 10`, 1000, 400, "end")],
        },
      ];
    },
  },
};

export function picture(setting, data, seen) {
  const { stretched, pins, styles } = data, view = VIEWS[data.view], model = ghModel(setting);
  data.pinned ??= pins.map((pin) => view.curves(ghModel(pin), pin, stretched));
  const differing = Object.keys(SYMBOLS).filter((name) => name !== view.ignores && pins.some((pin) => pin[name] !== setting[name]));
  const describe = (each) => differing.map((name) => `${SYMBOLS[name]} = ${each[name]}`).join(", ");
  const own = view.curves(model, setting, stretched), name = differing.length ? `GH: ${describe(setting)}` : "GH";
  const panels = view.panels(model, setting, { reach: reachOf([...seen, ...pins]), stretched, styles, own });
  panels.forEach((panel, at) => {
    const pinned = pins.map((pin, n) => ({ ...data.pinned[n][at], name: `Pin ${n + 1}: ${describe(pin) || "the same"}`, ...styles.pins[n] }));
    panel.traces = [...(panel.under ?? []), { ...own[at], name, ...styles.gh, fill: panel.fill ?? 0.22 }, ...pinned, ...(panel.over ?? [])];
  });
  const { y, alpha } = setting, weight = model.weight(y);
  const kept = abs(weight - 0.5) < 0.005 ? `just ${weight > 0.5 ? "over" : "under"} ½` : number(weight, weight > 0.99 ? 4 : 2);
  const sentence = `A count of <b>${y}</b> is treated as <b>${weight > 0.5 ? "signal" : "noise"}</b>: it gets a weight of <b>${kept}</b>, so its rate is estimated as <b>${number(weight * (y + alpha))}</b>.`;
  return { sentence, takeaway: panels.find((panel) => panel.takeaway).takeaway, alt: view.alt, panels };
}

export default live(picture);
