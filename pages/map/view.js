// Streamlit replaces the chart whenever its figure changes. So the browser carries the visitor's
// zoom over to the new chart, and rings the chosen city itself, which needs no new figure.
window.shrinklabMap ??= (() => {
  let rings = [], zoom;
  const find = () => document.querySelector(".st-key-chart_cities .js-plotly-plot");
  const axesOf = ({ layout }) => Object.keys(layout).filter((name) => /^[xy]axis/.test(name) && !layout[name].fixedrange);
  const isRing = (shape) => shape.name === "chosen";

  // Streamlit draws once before it has measured the room, and would then undo any change.
  function catchUp() {
    const chart = find();
    if (!chart?.visit || Math.abs(chart.layout.height - chart.closest(".st-key-chart_cities").clientHeight) > 2) return;
    const { shapes } = chart.layout, change = {};
    if (JSON.stringify(shapes.filter(isRing)) !== JSON.stringify(rings)) {
      change.shapes = [...shapes.filter((shape) => !isRing(shape)), ...rings];
    }
    if (zoom && !chart.visit.zoomed) {
      for (const name of axesOf(chart)) change[`${name}.range`] = [...zoom[name[0]]];
    }
    chart.visit.zoomed = true;
    if (Object.keys(change).length) Plotly.relayout(chart, change);
  }

  function adopt(chart) {
    chart.visit = { zoomed: false };
    const frame = chart.layout.uirevision;
    if (zoom?.frame !== frame) zoom = null;
    for (const event of ["plotly_afterplot", "plotly_react"]) chart.on(event, () => setTimeout(catchUp));
    chart.on("plotly_relayout", (change) => {
      const { xaxis, yaxis } = chart.layout;
      if (Object.keys(change).some((name) => name.includes("range"))) zoom = { frame, x: [...xaxis.range], y: [...yaxis.range] };
    });
    setTimeout(catchUp);
  }

  new MutationObserver(() => {
    const chart = find();
    if (chart?.querySelector(".nsewdrag") && !chart.visit) adopt(chart);
  }).observe(document.body, { childList: true, subtree: true });

  return (shapes) => {
    rings = shapes;
    catchUp();
  };
})();
