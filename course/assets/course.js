// The course file's frame. Its state is its address: what follows the # is a page's own address.
{
  const $ = (id) => document.getElementById(id);
  const packed = new Blob([Uint8Array.from(atob($("content").textContent), (byte) => byte.charCodeAt(0))]);
  const { lessons, steps, explorer } = await new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).json();
  const keys = Object.values(lessons).flat(), held = { learn: "", explorer: "" }, guesses = {};
  const mapValues = (object, change) => Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));
  const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);
  let chart = {};

  const query = (parameters) => String(new URLSearchParams(Object.entries(parameters).flatMap(([key, values]) => [values].flat().map((value) => [key, value]))));
  const address = () => new URLSearchParams(location.hash.split("?")[1]);
  const numberIn = (text) => (text?.trim() ? +text : NaN);
  const optionIn = (key, options, otherwise, given = address().getAll(key).at(-1)) => options.find((each) => each === given || each === numberIn(given)) ?? otherwise;
  const toTop = (page) => { $(page).querySelector("h1").focus(); scrollTo(0, 0); };
  const go = (href) => { location.hash = href; };

  // Unchanged markup is left alone, and the keyboard keeps its place in markup that has changed.
  function fill(id, markup) {
    const part = $(id), stops = () => [...part.querySelectorAll("a, button, input, select")], at = stops().indexOf(document.activeElement);
    if (part.markup === markup) return;
    part.innerHTML = part.markup = markup;
    stops()[at]?.focus({ preventScroll: true });
  }
  function tabs(id, links) {
    fill(id, links.map(([label, href, current]) => `<a href="${href}" ${current ? 'aria-current="true"' : ""}>${label}</a>`).join(""));
    const current = $(id).querySelector("[aria-current]");
    if (current) $(id).scrollLeft = current.offsetLeft - ($(id).clientWidth - current.clientWidth) / 2;
  }
  const options = (labels, chosen) => labels.map((label) => `<option ${label === chosen ? "selected" : ""}>${label}</option>`).join("");

  // Plays Streamlit's part for live.js.
  function showLive(page, draw, data, moved) {
    if (chart.name !== data.name) {
      chart.close?.();
      document.querySelectorAll(".live").forEach((root) => root.replaceChildren()); // Or two sliders would share an id.
      chart = { name: data.name };
    }
    const setStateValue = (_, move) => { chart.heard = move.id; moved(move); };
    chart.close = live(draw)({ parentElement: $(page), data: { ...data, heard: chart.heard }, setStateValue });
  }

  function showLesson() {
    const key = optionIn("learn_step", keys, keys[0]), { title, controls, frames } = steps[key], at = keys.indexOf(key);
    const href = (changes) => `#/learn?${query({ ...Object.fromEntries(address()), learn_step: key, ...changes })}`;
    const change = (values) => go(href(Object.fromEntries(Object.entries(values).map(([name, value]) => [`learn_${key}_${name}`, value]))));
    const values = Object.fromEntries(controls.map((each) => [each.name, optionIn(`learn_${key}_${each.name}`, each.options, each.default)]));
    const frameAt = (now) => frames.find((frame) => same(frame.at, now)), { text, maths, questions, link, code } = frameAt(values);

    tabs("lessons", Object.entries(lessons).map(([name, own]) => [name, href({ learn_step: own[0] }), own.includes(key)]));
    tabs("steps", Object.values(lessons).find((own) => own.includes(key)).map((each) => [steps[each].name, href({ learn_step: each }), each === key]));
    for (const [id, to] of [["back", keys[at - 1]], ["next", keys[at + 1]]]) {
      $(id).setAttribute("aria-disabled", !to);
      $(id).onclick = () => to && go(href({ learn_step: to }));
    }
    // On a phone the Next button is a long way back up.
    fill("onward", keys[at + 1] ? `<a href="${href({ learn_step: keys[at + 1] })}">Next: ${steps[keys[at + 1]].name}</a>` : "");
    $("onward").onclick = ({ target }) => target.href && toTop("learn");
    Object.entries({ title, text, maths }).forEach((part) => fill(...part));
    for (const formula of $("maths").querySelectorAll(".block")) formula.tabIndex = 0; // A long one scrolls.
    showQuestions(key, questions);
    const target = `${link.page}?${query(link.parameters)}`;
    fill("link", link.page === "explorer" ? `<a href="#/${target}">${link.label}</a>` : `<details><summary>${link.label} (needs Python)</summary>
      <p>Run these in a copy of shrinklab's source, then <a href="http://localhost:8501/${target}" target="_blank">open the page on your own computer</a>.</p><pre>pip install .\nshrinklab</pre></details>`);

    const draws = controls.find(({ name }) => name === "draw")?.options.length, asked = numberIn(address().get(`learn_${key}_draw`));
    fill("inputs", controls.filter(({ slides }) => !slides).map(({ name, label, help, options: all }) =>
      `<label title="${help}">${label} <select name="${name}">${options(all, values[name])}</select></label>${name === "draw" ? "<button>Draw again</button>" : ""}`).join(""));
    $("inputs").onchange = ({ target }) => change({ [target.name]: target.value });
    $("inputs").onclick = ({ target }) => target.matches("button") && change({ draw: (values.draw % draws) + 1 });
    fill("draws", asked > draws ? `This file holds ${draws} draws, so this is the first. Draw ${asked} needs Python: run <code>shrinklab</code> and open Learn.` : "");
    showLive("learn", frameAt, { name: `lesson-${key}`, sliders: controls.filter(({ slides }) => slides), values, headroom: 345 }, (move) => change(move.values));
    return [title, code];
  }

  // A guess stays out of the address, so that a shared link does not give the answer away.
  function showQuestions(key, questions) {
    fill("questions", questions.map(({ prompt, choices }, n) => `<fieldset><legend>${prompt}</legend>
      ${choices.map(([choice], at) => `<label><input type="radio" name="${key}-${n}" value="${at}">${escaped(choice)}</label>`).join("")}<div id="answer-${n}" role="status"></div></fieldset>`).join(""));
    questions.forEach(({ choices, correct }, n) => {
      const guess = guesses[`${key}-${n}`];
      if (guess === undefined) return;
      document.getElementsByName(`${key}-${n}`)[guess].checked = true;
      $(`answer-${n}`).className = guess === correct ? "right" : "";
      fill(`answer-${n}`, choices[guess][1]);
    });
    $("questions").onchange = ({ target }) => { guesses[target.name] = +target.value; showQuestions(key, questions); };
  }

  // As State.from_link in explorer/state.py. A browser test holds the two together.
  function readState() {
    const { limits, options: choices, defaults, unsaid, opening, views } = explorer, given = address(), names = Object.keys(limits);
    if (![...names, ...Object.keys(choices), "pin"].some((key) => given.has(key))) return opening;
    const allowed = (value, name) => value >= limits[name][0] && value <= limits[name][1] && (name !== "y" || Number.isInteger(value));
    const chosen = mapValues(choices, (all, key) => optionIn(key, all, unsaid[key]));
    if (!given.has("kappa_scale") && views[chosen.view] !== "kappa_scale") chosen.kappa_scale = opening.kappa_scale;
    const setting = mapValues(defaults, (otherwise, name, value = numberIn(given.getAll(name).at(-1))) => (allowed(value, name) ? value : otherwise));
    const pins = given.getAll("pin").map((text) => text.split("_").map(numberIn)).filter((pin) => pin.length === names.length && pin.every((value, at) => allowed(value, names[at])));
    return { setting, ...chosen, pins: [...new Set(pins.map(String))].slice(-explorer.mostPins).map((pin) => mapValues(limits, (_, name) => +pin.split(",")[names.indexOf(name)])) };
  }

  function showExplorer() {
    const { sliders, styles, views, sweeps, presets, noise, opening, defaults, tools } = explorer;
    const state = readState(), { setting, view, pins } = state, scale = views[view], stretched = Boolean(scale) && state[scale] !== "Plain";
    const href = (changes) => {
      const { setting, pins, ...chosen } = { ...state, ...changes };
      const said = Object.entries({ ...chosen, ...setting }).filter(([key, value]) => ["view", views[chosen.view]].includes(key) || value !== (defaults[key] ?? opening[key]));
      return `#/explorer?${query({ ...Object.fromEntries(said), pin: pins.map((pin) => Object.values(pin).join("_")) })}`;
    };
    tabs("views", Object.keys(views).map((each) => [each, href({ view: each }), each === view]));
    tabs("scales", (explorer.options[scale] ?? []).map((each) => [each, href({ [scale]: each }), each === state[scale]]));
    const data = { name: "explorer", sliders, values: setting, headroom: 335, view, stretched, sweep: sweeps[state.sweep], pins, styles };
    showLive("explorer", picture, data, ({ values, swept }) => go(href({ setting: values, sweep: Object.keys(sweeps).find((symbol) => sweeps[symbol] === swept) ?? state.sweep })));

    // Each takes the state afresh, since a click can come on the heels of a slider's move.
    const actions = {
      pin: (now) => ({ ...now, pins: [...now.pins.filter((pin) => !same(pin, now.setting)), now.setting].slice(-explorer.mostPins) }),
      unpin: (now) => ({ ...now, pins: now.pins.slice(0, -1) }),
      reset: () => opening,
      preset: (now, name, { setting, view, pins } = presets[name]) => (view ? { ...opening, setting, view, pins, kappa_scale: "Plain" } : { ...now, setting: { ...setting, y: now.setting.y } }),
      noise(now, label) {
        const { a, b, alpha } = now.setting;
        if (["a", "b", "alpha"].every((name) => now.setting[name] === defaults[name])) return { ...now, setting: { ...now.setting, ...noise[label] } };
        fill("note", `<p>Unless a, b and α are all ½, working backwards needs Python and shrinklab:</p><pre>from shrinklab.core import theory\nprint(theory.treat_as_noise(${Object.keys(noise).indexOf(label)}, a=${a}, b=${b}, alpha=${alpha}))</pre>`);
      },
    };
    const menus = { preset: presets, noise };
    fill("tools", Object.entries(tools).map(([name, [label, help]]) => (menus[name]
      ? `<select name="${name}" aria-label="${label}" title="${help}"><option value="">${label}</option>${options(Object.keys(menus[name]))}</select>`
      : `<button name="${name}" title="${help}" aria-disabled="${name === "unpin" && !pins.length}">${label}</button>`)).join(""));
    const act = ({ name, value }, then = actions[name](readState(), value)) => then && go(href(then));
    $("tools").onclick = ({ target }) => target.matches("button") && act(target);
    $("tools").onchange = ({ target }) => target.value && act(target);

    const [name, preset] = Object.entries(presets).findLast(([, each]) => same(each.setting, { ...setting, y: each.setting.y }) && (!each.view || same([each.view, each.pins], [view, pins]))) ?? [];
    fill("note", preset ? `<p class="small">${preset.note}</p>` : "");
    // A menu keeps its choice while that holds, so that the arrow keys can walk through it.
    const menu = (tool) => $("tools").querySelector(`[name=${tool}]`), chosen = noise[menu("noise").value];
    menu("preset").value = name ?? "";
    if (chosen?.gamma !== setting.gamma || chosen?.tau !== setting.tau) menu("noise").value = "";

    const models = [setting, ...pins].map(({ y, ...shape }) => `GHModel(${Object.entries(shape).map(([key, value]) => `${key}=${Number.isInteger(value) ? value.toFixed(1) : value}`).join(", ")}), ${y}`);
    return [view, explorer.code[view][+stretched][+(pins.length > 0)].replace("MODELS", models.join("),\n    ("))];
  }

  function show() {
    const page = /^#\/?explorer(\?|$)/.test(location.hash) ? "explorer" : "learn", arrived = $(page).hidden && $("waiting").hidden;
    held[page] = `?${address()}`;
    for (const each in held) $(each).hidden = each !== page;
    [$("waiting").hidden, $("source").hidden, $("theme").hidden, $("copy").textContent] = [true, false, false, "Copy"];
    tabs("pages", [["Learn", `#/learn${held.learn}`, page === "learn"], ["Explorer", `#/explorer${held.explorer}`, page === "explorer"]]);
    const [title, code] = page === "learn" ? showLesson() : showExplorer();
    [document.title, $("code").textContent] = [`${title} · shrinklab`, code];
    if (arrived) toTop(page);
  }

  const system = matchMedia("(prefers-color-scheme: dark)");
  const dress = (dark) => { $("theme").textContent = document.documentElement.classList.toggle("dark", dark) ? "Light" : "Dark"; };
  (system.onchange = () => dress(system.matches))();
  $("theme").onclick = () => dress();
  $("copy").onclick = () => {
    getSelection().selectAllChildren($("code")); // Where the clipboard is refused, the code is at least selected.
    navigator.clipboard?.writeText($("code").textContent).then(() => { $("copy").textContent = "Copied"; }, () => {});
  };
  addEventListener("hashchange", show);
  show();
}
