// Panels of curves as SVG, quickly enough for every frame. A panel has two axes, traces and notes.

const DASHES = { dash: "9 6", dot: "2 5", dashdot: "10 5 2 5", longdash: "15 6" };
const ruler = document.createElement("canvas").getContext("2d");

const escaped = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;");
const powerOfTen = (n) => `10${[...String(n)].map((c) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[c] ?? "⁻").join("")}`;
export const spaced = (low, high, n) => Array.from({ length: n }, (_, i) => low + ((high - low) * i) / (n - 1));

// As in analysis/wording.py.
export function number(value, figures = 2) {
  const [mantissa, exponent] = value.toExponential(figures - 1).split("e");
  if (exponent < -4 || exponent >= 6) return `${mantissa}\u00a0×\u00a0${powerOfTen(+exponent)}`.replace("-", "−");
  const decimals = value ? Math.max(figures - 1 - exponent, 0) : 0;
  return value.toFixed(decimals).replace(/(?<!\.\d*)\B(?=(\d{3})+\b)/g, ",").replace("-", "−");
}

export function percent(share) {
  if (share < 0.001) return "under 0.1%";
  if (share > 0.999) return "over 99.9%";
  return `${(100 * share).toFixed(share > 0.02 && share < 0.98 ? 0 : 1)}%`;
}

function ticksOf({ low, high, log, ticks }, room) {
  if (ticks) return ticks.filter(([at]) => at >= low && at <= high);
  const [start, stop] = log ? [Math.log10(low), Math.log10(high)] : [low, high];
  const least = Math.max((stop - start) / Math.max(room, 2), log ? 1 : 0);
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * (log ? [1, 2, 3, 4, 5, 10] : [1, 2, 5, 10]).find((times) => times * decade >= least);
  const found = [];
  for (let n = Math.ceil(start / step - 1e-9); n * step <= stop + 1e-9; n++) found.push(+(n * step).toPrecision(9));
  const plain = (at) => String(at).replace("-", "−");
  return found.map((at) => (log ? [10 ** at, Math.abs(at) > 4 ? powerOfTen(at) : plain(+`1e${at}`)] : [at, plain(at)]));
}

function scale({ low, high, log, power = 1 }, from, to) {
  const stretch = log ? Math.log : (value) => value ** power;
  const start = stretch(low), slope = (to - from) / (stretch(high) - start);
  return (value) => from + slope * (stretch(value) - start);
}

const words = (text, x, y, anchor = "middle", more = "") =>
  `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" text-anchor="${anchor}" ${more}>${escaped(text)}</text>`;

function marker({ marker: shape, size = 9, color }, x, y) {
  const r = size / 2;
  if (shape === "x") return `<path d="M${x - r} ${y - r}l${size} ${size}m0 ${-size}l${-size} ${size}" stroke="${color}" stroke-width="2"/>`;
  if (shape === "diamond") return `<path d="M${x} ${y - 1.3 * r}L${x + 1.3 * r} ${y}L${x} ${y + 1.3 * r}L${x - 1.3 * r} ${y}z" fill="${color}"/>`;
  const paint = shape === "ring" ? `fill="none" stroke="${color}" stroke-width="2"` : `fill="${color}"`;
  return `<circle cx="${x}" cy="${y}" r="${r}" ${paint}/>`;
}

function stroke({ color, width, dash, fill, shape }, points, floor) {
  if (!points.length) return "";
  const step = ([x, y], i) => (i && shape === "hvh" ? `${(x + points[i - 1][0]) / 2} ${points[i - 1][1]}V${y}H${x}` : `${x} ${y}`);
  const d = `M${points.map(step).join("L")}`;
  const area = fill ? `<path d="${d}V${floor}H${points[0][0]}z" fill="${color}" fill-opacity="${fill}"/>` : "";
  const dashes = DASHES[dash] ? `stroke-dasharray="${DASHES[dash]}"` : "";
  return area + (width ? `<path class="curve" d="${d}" fill="none" stroke="${color}" stroke-width="${width}" stroke-linejoin="round" ${dashes}/>` : "");
}

function legend(panels, width, font) {
  const named = new Map(panels.flatMap((panel) => panel.traces).filter((t) => t.name).map((t) => [t.name, t]));
  let x = 0, y = font * 0.7, svg = "";
  ruler.font = `${font}px "Source Sans", sans-serif`;
  for (const [name, trace] of named) {
    const room = 1.1 * ruler.measureText(name).width + 52; // With slack for a viewer's wider font.
    if (x && x + room > width + 18) [x, y] = [0, y + font * 1.4];
    svg += stroke({ ...trace, fill: 0, shape: "" }, [[x, y], [x + 28, y]]).replace('class="curve" ', "");
    svg += (trace.marker ? marker(trace, x + 14, y) : "") + words(name, x + 34, y + font / 3, "start");
    x += room;
  }
  return [svg, named.size ? y + font : 0];
}

function axes({ title, x, y }, { left, right, top, bottom, X, Y }, font) {
  let svg = title ? words(title, left, top - font * 0.7, "start", `font-weight="600" font-size="${font * 1.12}"`) : "";
  for (const [at, text] of ticksOf(y, (bottom - top) / 45)) {
    svg += `<path d="M${left} ${Y(at)}H${right}" stroke="currentColor" stroke-opacity="0.13"/>`;
    svg += words(text, left - 9, Y(at) + font / 3, "end");
  }
  for (const [at, text] of ticksOf(x, (right - left) / 58)) {
    svg += `<path d="M${X(at)} ${bottom}v6" stroke="currentColor" stroke-opacity="0.5"/>${words(text, X(at), bottom + font * 1.5)}`;
  }
  svg += `<path d="M${left} ${bottom}H${right}" stroke="currentColor" stroke-opacity="0.5"/>`;
  svg += words(x.title, (left + right) / 2, bottom + font * 3);
  return svg + words(y.title, -(top + bottom) / 2, left - indent(y, font) + font, "middle", 'transform="rotate(-90)"');
}

const tickRoom = ({ ticks, log }) => (ticks?.length === 0 ? 0 : Math.max(log ? 3.5 : 2, ...(ticks ?? []).map(([, text]) => 0.6 * String(text).length)));
const indent = (y, font) => font * ((y.title ? 1.5 : 0.4) + tickRoom(y));

// Drawing costs by the point, so leave out those off the axis and those that do not bend the line.
function thinned(points, left, right) {
  const kept = [];
  points.forEach(([x, y], i) => {
    const [last, next] = [kept.at(-1), points[i + 1]];
    if (next?.[0] < left || last?.[0] > right) return;
    if (last && next) {
      const [across, up] = [next[0] - last[0], next[1] - last[1]];
      const length = Math.hypot(across, up);
      if (length < 16 && Math.abs(across * (y - last[1]) - up * (x - last[0])) < 0.12 * length) return;
    }
    kept.push(points[i]);
  });
  return kept;
}

const near = (value) => Math.round(10 * Math.min(Math.max(value, -1e4), 1e4)) / 10;
const pixels = ({ x, y }, { X, Y }) => x.map((at, i) => [near(X(at)), near(Y(y[i]))]).filter((_, i) => y[i] !== null);

// A pin keeps its numbers from frame to frame, and so its line until the axes move.
const lines = new WeakMap();
function line(trace, box) {
  const { left, right, top, bottom, panel } = box, { x, y, name, ...style } = trace;
  const look = JSON.stringify([left, right, top, bottom, panel.x, panel.y, style]), known = lines.get(y);
  if (known?.x === x && known.look === look) return known.markup;
  const points = pixels(trace, box), [width, height] = [right - left, bottom - top + 5];
  // A nested <svg> clips what runs off the axes.
  const markup = `<svg x="${left}" y="${top - 3}" width="${width}" height="${height}" viewBox="${left} ${top - 3} ${width} ${height}">${stroke(trace, trace.shape ? points : thinned(points, left, right), bottom)}</svg>`;
  lines.set(y, { x, look, markup });
  return markup;
}

function marks(box, font) {
  const { right, top, X, Y, panel: { traces, notes = [] } } = box;
  let svg = "";
  for (const trace of traces.filter((each) => each.marker)) {
    svg += pixels(trace, box).filter(([x, y]) => x <= right + 1 && y >= top - 1).map(([x, y]) => marker(trace, x, y)).join("");
  }
  for (const { text, x, y, anchor, color = "currentColor", size = 1 } of notes) {
    const nudge = { start: 7, end: -7 }[anchor] ?? 0;
    svg += words(text, X(x) + nudge, Y(y) + font / 3, anchor, `fill="${color}" font-weight="600" font-size="${size * font}"`);
  }
  return svg;
}

// Draws into `svg`, side by side where there is room, and gives each panel's place and scales.
export function plot(svg, panels, width, tall) {
  const font = width < 600 ? 14 : 16;
  const columns = Math.max(Math.min(panels.length, Math.floor(width / (panels.length > 3 ? 170 : 280))), 1);
  const rows = Math.ceil(panels.length / columns);
  const [key, start] = legend(panels, width, font);
  const each = rows > 1 ? Math.max(tall / rows, 245) : Math.min(tall - start, 0.9 * width);
  const boxes = panels.map((panel, at) => {
    const [x, y] = [((at % columns) * width) / columns, start + Math.floor(at / columns) * each];
    const [left, right] = [x + indent(panel.y, font), x + width / columns - font * 1.3];
    const [top, bottom] = [y + font * (panel.title ? 2.1 : 0.8), y + each - font * 3.6];
    return { panel, left, right, top, bottom, X: scale(panel.x, left, right), Y: scale(panel.y, bottom, top) };
  });
  const height = Math.round(start + rows * each);
  for (const [name, value] of Object.entries({ width, height, "font-size": font })) {
    if (svg.getAttribute(name) !== String(value)) svg.setAttribute(name, value);
  }
  // Laying out is slow, so a layer that has not changed is left alone.
  const layers = [key, ...boxes.flatMap((box) => [axes(box.panel, box, font), ...box.panel.traces.map((trace) => line(trace, box)), marks(box, font)])];
  while (svg.children.length > layers.length) svg.lastChild.remove();
  layers.forEach((markup, at) => {
    const layer = svg.children[at] ?? svg.appendChild(document.createElementNS(svg.namespaceURI, "g"));
    if (layer.markup !== markup) layer.innerHTML = layer.markup = markup;
  });
  return boxes;
}

export async function save(svg, name, format) {
  const copy = svg.cloneNode(true), style = getComputedStyle(svg);
  copy.setAttribute("color", style.color);
  copy.setAttribute("font-family", style.fontFamily);
  copy.insertAdjacentHTML("afterbegin", `<rect width="100%" height="100%" fill="${style.getPropertyValue("--st-background-color")}"/>`);
  let href = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(copy))}`;
  if (format === "png") {
    const image = Object.assign(new Image(), { src: href });
    await image.decode();
    const canvas = Object.assign(document.createElement("canvas"), { width: 3 * image.width, height: 3 * image.height });
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    href = canvas.toDataURL();
  }
  Object.assign(document.createElement("a"), { href, download: `shrinklab-${name}.${format}` }).click();
}
