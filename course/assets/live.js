// Sliders whose chart follows the hand. The server hears of a move only when the slider is let go.

const SWEEP_SECONDS = 7;
const FRAME = `<div class="sliders"></div>
  <div class="words"><p role="status"><span class="sentence"></span><span class="takeaway"></span></p><span>
    ${["SVG", "PNG"].map((kind) => `<button value="${kind.toLowerCase()}" aria-label="Save this chart as ${kind}">${kind}</button>`).join(" ")}
  </span></div>
  <div class="stage"><svg role="img" fill="currentColor"></svg><div class="tip" hidden></div></div>`;

const sliderRow = ({ name, label, help, typed, sweep }) => `<div class="slider" title="${help.replaceAll('"', "&quot;")}">
  <label for="${name}">${label}</label>
  ${typed ? `<input type="number" step="any" aria-label="Type a value: ${label}">` : "<b></b>"}
  ${sweep ? `<button aria-label="Play or pause a sweep of ${sweep}" title="Play or pause a sweep of ${sweep}"></button>` : ""}
  <input type="range" id="${name}" aria-description="${help.replaceAll('"', "&quot;")}"></div>`;

// `picture(values, data, seen)` gives { sentence, takeaway, alt, panels }, or nothing to keep the last.
// `seen` holds every position since the hand came down, so that axes need not shrink under it.
function mount(root, picture, first) {
  let data, send, values, boxes, seen = [], sent = first.heard, unsent = false, keyDown = false, due, playing, swept, dragged;
  root.innerHTML = FRAME;
  const find = (selector) => root.querySelector(selector), svg = find("svg"), tip = find(".tip");
  find(".sliders").innerHTML = first.sliders.map(sliderRow).join("");

  function draw() {
    due = null;
    const width = root.clientWidth; // Asked after a change, it would lay the page out twice.
    showers.forEach((show) => show());
    const shown = picture(values, data, dragged ? [dragged.from] : [...seen, values]);
    if (!shown || !width) return;
    find(".sentence").innerHTML = shown.sentence ?? "";
    find(".takeaway").textContent = shown.takeaway;
    svg.setAttribute("aria-label", shown.alt);
    boxes = plot(svg, shown.panels, width, Math.min(Math.max(innerHeight - data.headroom, 340), 600));
  }
  const redraw = () => (due ??= requestAnimationFrame(draw));

  function move(name, value) {
    if (values[name] === value) return;
    seen.push(values);
    [values, unsent, tip.hidden] = [{ ...values, [name]: value }, true, true];
    redraw();
  }

  function letGo() {
    playing = null;
    seen = [];
    if (unsent) send("move", { id: (sent = Math.random()), values, swept });
    unsent = false;
    redraw();
  }

  function sweep(name, stops) {
    const from = values[name] < stops.at(-1) ? stops.findIndex((stop) => stop >= values[name]) : 0;
    const run = (playing = { name, began: performance.now() });
    swept = name;
    seen.push({ ...values, [name]: stops[0] }, { ...values, [name]: stops.at(-1) });
    (function step() {
      if (playing !== run) return;
      const at = from + Math.floor(((performance.now() - run.began) / 1000 / SWEEP_SECONDS) * stops.length);
      move(name, stops[Math.min(at, stops.length - 1)]);
      at < stops.length ? requestAnimationFrame(step) : letGo();
    })();
  }

  const showers = first.sliders.map(({ name, options }, at) => {
    const row = find(".sliders").children[at];
    const [range, box, play] = ["[type=range]", "[type=number], b", "button"].map((part) => row.querySelector(part));
    let stops = options, shown;
    range.oninput = () => { playing = null; move(name, stops[range.value]); };
    range.onchange = () => keyDown || letGo();
    range.onkeydown = () => { keyDown = true; };
    range.onkeyup = range.onpointerup = () => { keyDown = false; if (!playing) letGo(); };
    range.onblur = () => keyDown && range.onkeyup();
    box.onchange = () => {
      const typed = Math.min(Math.max(box.valueAsNumber, options[0]), options.at(-1));
      if (!Number.isNaN(typed)) move(name, options.every(Number.isInteger) ? Math.round(typed) : +typed.toPrecision(6));
      shown = null;
      letGo();
    };
    if (play) play.onclick = () => { playing?.name === name ? letGo() : sweep(name, options); redraw(); };
    return () => {
      if (play) play.className = playing?.name === name ? "playing" : (swept ?? data.sweep) === name ? "chosen" : "";
      const value = values[name];
      if (value === shown) return;
      // A link or a button can ask for a value between two stops.
      if (!stops.includes(value)) stops = [...options, value].sort((low, high) => low - high);
      range.max = stops.length - 1;
      range.value = stops.indexOf(value);
      range.setAttribute("aria-valuetext", value);
      range.style.setProperty("--share", range.value / range.max);
      const text = String(Math.abs(value) < 1 ? +value.toPrecision(3) : +value.toPrecision(5));
      box.style.setProperty("--letters", text.length);
      [box[box.type ? "value" : "textContent"], shown] = [text, value];
    };
  });

  // A panel with `drag` lets its horizontal axis, which starts at zero, be dragged, in whole numbers.
  const under = ({ offsetX: x, offsetY: y }) => boxes?.find((b) => x > b.left - 15 && x < b.right + 15 && y > b.top && y < b.bottom + 15);
  function drag({ offsetX }) {
    const { left, right, panel: { x, drag: name } } = dragged.box;
    move(name, Math.round(x.high * Math.min(Math.max((offsetX - left) / (right - left), 0), 1) ** (1 / (x.power ?? 1))));
  }
  svg.onpointerdown = (event) => {
    const box = under(event);
    if (!box?.panel.drag || event.button) return;
    [dragged, playing] = [{ box, from: values }, null];
    svg.setPointerCapture(event.pointerId);
    if (event.pointerType === "mouse") drag(event);
  };
  svg.onpointermove = (event) => (dragged ? drag(event) : hover(event));
  svg.onpointerup = svg.onpointercancel = (event) => {
    if (!dragged) return;
    // The browser cancels a touch that turns out to be a scroll.
    event.type === "pointerup" ? drag(event) : move(dragged.box.panel.drag, dragged.from[dragged.box.panel.drag]);
    dragged = null;
    letGo();
  };
  svg.onpointerleave = () => { tip.hidden = true; };

  function hover(event) {
    const box = under(event);
    svg.style.cursor = box?.panel.drag ? "ew-resize" : "";
    let nearest = 24, text;
    for (const { name, x, y } of box?.panel.traces.filter((trace) => trace.name) ?? []) {
      x.forEach((at, i) => {
        const gap = Math.hypot(box.X(at) - event.offsetX, box.Y(y[i]) - event.offsetY);
        if (y[i] === null || !(gap < nearest)) return;
        // An axis with no title but with ticks names its rows.
        const row = !box.panel.y.title && box.panel.y.ticks?.find(([place]) => place === y[i]);
        [nearest, text] = [gap, `${name}\n${row ? `${row[1]}: ${number(at, 3)}` : `${box.panel.x.symbol ?? "at"} ${+at.toPrecision(4)}: ${number(y[i], 3)}`}`];
      });
    }
    Object.assign(tip, { hidden: !text, textContent: text });
    Object.assign(tip.style, { left: `${Math.min(event.offsetX + 12, root.clientWidth - 170)}px`, top: `${event.offsetY + 16}px` });
  }

  for (const button of root.querySelectorAll(".words button")) button.onclick = () => save(svg, data.name, button.value);
  // A button outside acts on what the server last heard, so a press there first ends the sweep.
  const pressed = (event) => playing && !event.composedPath().includes(root) && letGo();
  const listening = new AbortController();
  for (const type of ["pointerdown", "keydown"]) document.addEventListener(type, pressed, { capture: true, signal: listening.signal });
  const watcher = new ResizeObserver(redraw);
  watcher.observe(root);

  return (component) => {
    ({ data, setStateValue: send } = component);
    // An answer to an earlier move must not pull a slider back.
    if (!unsent && data.heard === sent) [values, swept] = [data.values, playing?.name];
    draw();
    return () => { playing = null; watcher.disconnect(); listening.abort(); root.update = null; };
  };
}

const live = (picture) => (component) => {
  const root = component.parentElement.querySelector(".live");
  return (root.update ??= mount(root, picture, component.data))(component);
};
