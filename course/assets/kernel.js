// GHModel of core/gh, short enough to run in every frame. A browser test holds it to core.
// The prior is a mixture of gammas of scale s, summed by trapezoids in u = log s = −logit κ.

const { exp, log, log1p, max, min, abs, sqrt } = Math;
const softplus = (u) => max(u, 0) + log1p(exp(-abs(u)));

function logGamma(x) {
  if (x < 12) return logGamma(x + 1) - log(x);
  return (x - 0.5) * log(x) - x + log(2 * Math.PI) / 2 + (1 / 12 - (1 / 360 - 1 / (1260 * x * x)) / (x * x)) / x;
}

// P(X < x) for X ~ Gamma(shape, 1), by a series of positive terms.
function gammaBelow(shape, x, logFactorial) {
  if (x > shape + 25 + 8 * sqrt(shape)) return 1;
  let sum = 1;
  for (let term = 1, n = shape + 1; term > 1e-13 * sum; n++) sum += term *= x / n;
  return sum * exp(shape * log(x) - x - logFactorial);
}

// The log of Σ exp(base[j] + times × slope[j]).
function logSum(base, slope, times) {
  let top = -Infinity, sum = 0;
  for (let j = 0; j < base.length; j++) top = max(top, base[j] + times * slope[j]);
  for (let j = 0; j < base.length; j++) {
    const gap = base[j] + times * slope[j] - top;
    if (gap > -22) sum += exp(gap);
  }
  return top + log(sum);
}

// Where a rising function is zero. Bisection brings it close, and secants finish in a few steps.
function root(miss, low, high) {
  let below = miss(low), above = miss(high);
  while (high - low > 0.02) {
    const middle = (low + high) / 2, found = miss(middle);
    found < 0 ? ([low, below] = [middle, found]) : ([high, above] = [middle, found]);
  }
  while (abs(high - low) > 1e-8 && above !== below) {
    [low, below, high] = [high, above, high - (above * (high - low)) / (above - below)];
    above = miss(high);
  }
  return high;
}

// Where `y` is optional, leaving it out gives the prior and giving it the posterior.
export function ghModel({ a, b, alpha, gamma, tau }) {
  const curvature = gamma + a + alpha + 9, step = 0.8 / sqrt(curvature), bend = 2 * log(tau);
  // Even steps wherever a count or a rate on show bends the integrand, then ever wider ones.
  const low = min(bend - log(curvature) - 5 / b, -41), high = 18;
  const nodes = [], logWidths = [];
  for (let t = low - log1p(45 / b); t < high + log1p(45 / a); t += step) {
    nodes.push(t - exp(low - t) + exp(t - high));
    logWidths.push(log(step * (1 + exp(low - t) + exp(t - high))));
  }
  const u = Float64Array.from(nodes), logKept = u.map((at) => -softplus(-at));
  const kernel = (at, y) =>
    (gamma - b - (y ?? 0)) * softplus(-at) - (a + (y === undefined ? 0 : alpha)) * softplus(at) - gamma * softplus(bend - at);
  const before = u.map((at, j) => kernel(at) + logWidths[j]), afterZero = u.map((at, j) => kernel(at, 0) + logWidths[j]);
  const mixtures = new Map(), totals = {};
  const logTotal = (y) => (totals[y] ??= logSum(y === undefined ? before : afterZero, logKept, y ?? 0));

  function logitPdf(logits, y) {
    const total = logTotal(y);
    return logits.map((logit) => exp(kernel(-logit, y) - total));
  }

  function rateCdf(y) {
    const total = logTotal(y), shape = alpha + (y ?? 0), logFactorial = logGamma(shape + 1);
    const parts = nodes.map((at, j) => (y === undefined ? [exp(before[j] - total), exp(-at)] : [exp(afterZero[j] + y * logKept[j] - total), exp(-logKept[j])]));
    const weighty = parts.filter(([mass]) => mass > 1e-13);
    return (theta) => weighty.reduce((sum, [mass, rate]) => sum + mass * gammaBelow(shape, theta * rate, logFactorial), 0);
  }

  return {
    weight: (y) => exp(logTotal(y + 1) - logTotal(y)),
    kappaMean: (y) => exp(logSum(y === undefined ? before : afterZero.map((at, j) => at + y * logKept[j]), logKept.map((at, j) => at - u[j]), 1) - logTotal(y)),
    logitPdf,
    kappaPdf: (kappas, y) => logitPdf(kappas.map((k) => log(k / (1 - k))), y).map((density, i) => density / (kappas[i] * (1 - kappas[i]))),

    kappaCdf(kappa, y) {
      const from = log((1 - kappa) / kappa), total = logTotal(y), edges = [from, ...nodes.filter((at) => at > from)];
      let sum = 0;
      for (let j = 1; j < edges.length; j++) {
        const centre = (edges[j] + edges[j - 1]) / 2, radius = edges[j] - centre;
        const at = (offset) => exp(kernel(centre + offset * radius, y) - total);
        sum += (radius * (5 * at(-sqrt(0.6)) + 8 * at(0) + 5 * at(sqrt(0.6)))) / 9; // Gauss-Legendre
      }
      return sum;
    },

    // The prior's density, times the Poisson likelihood if there is a count. The two share one sum.
    thetaPdf(thetas, y) {
      if (!mixtures.has(thetas)) {
        const base = before.map((at, j) => at - alpha * u[j]), rates = u.map((at) => -exp(-at));
        mixtures.set(thetas, thetas.map((theta) => logSum(base, rates, theta)));
      }
      const shape = alpha + (y ?? 0), front = logTotal(y) + logGamma(shape), sums = mixtures.get(thetas);
      return thetas.map((theta, i) => exp(sums[i] + (shape - 1) * log(theta) - (y === undefined ? 0 : theta) - front));
    },

    thetaCdf: (theta, y) => rateCdf(y)(theta),

    interval(y) {
      const cdf = rateCdf(y);
      return [0.05, 0.95].map((share) => exp(root((at) => cdf(exp(at)) - share, -120, 7)));
    },
  };
}
