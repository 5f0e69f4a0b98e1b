// A click selects a city, and a double click only resets the zoom. Plotly selects whatever is
// hovered at the first click, so a press hovers nothing, and a click that stays single is replayed.
// That also serves a finger, which never hovers.
if (!window.shrinklabClicks) {
  window.shrinklabClicks = true;
  const WAIT = 520; // Milliseconds: just over Plotly's limit for a double click.
  let timer, point, waiting, repeated, replaying;

  const listen = (type, handle) => document.addEventListener(type, (event) => {
    if (!replaying && event.target.matches?.(".st-key-chart_cities .nsewdrag")) handle(event);
  }, { capture: true, passive: true });

  const press = (event) => {
    const { clientX, clientY } = event.touches?.[0] ?? event;
    point = { clientX, clientY, bubbles: true };
    clearTimeout(timer);
    [repeated, waiting] = [waiting, false];
    event.target.dispatchEvent(new MouseEvent("mouseout"));
  };

  const replay = (panel) => {
    replaying = true;
    for (const type of ["mouseout", "mousemove", "mousedown", "mouseup"]) {
      panel.dispatchEvent(new MouseEvent(type, point));
    }
    replaying = false;
  };

  listen("mousedown", press);
  listen("touchstart", press);
  listen("click", ({ target }) => {
    waiting = true;
    clearTimeout(timer);
    timer = setTimeout(() => {
      waiting = false;
      if (!repeated) replay(target);
    }, WAIT);
  });
}
