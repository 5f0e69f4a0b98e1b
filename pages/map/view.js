// Streamlit replaces the chart whenever its figure changes. So the browser carries the visitor's
// zoom over to the new chart, and rings the chosen city itself, which needs no new figure.
window.shrinklabMap ??= (() => {
  let rings = [], zoom;
  const find = () => document.querySelector(".st-key-chart_cities .js-plotly-plot");
  const axesOf = ({ layout }) => Object.keys(layout).filter((name) => /^[xy]axis/.test(name) && !layout[name].fixedrange);
  const isRing = (shape) => shape.name === "chosen";

  function ring(chart) {
    const shapes = chart.layout.shapes;
    if (JSON.stringify(shapes.filter(isRing)) === JSON.stringify(rings)) return;
    Plotly.relayout(chart, { shapes: [...shapes.filter((shape) => !isRing(shape)), ...rings] });
  }

  function adopt(chart) {
    chart.adopted = true;
    const frame = chart.layout.uirevision;
    let pending = zoom?.frame === frame ? zoom.ranges : (zoom = null);
    const catchUp = () => setTimeout(() => {
      // Streamlit draws once before it has measured the room, and would then undo any change.
      if (!chart.isConnected || Math.abs(chart.layout.height - chart.closest(".st-key-chart_cities").clientHeight) > 2) return;
      if (pending) Plotly.relayout(chart, Object.fromEntries(axesOf(chart).map((name) => [`${name}.range`, [...pending[name[0]]]])));
      pending = null;
      ring(chart);
    });
    chart.on("plotly_afterplot", catchUp);
    chart.on("plotly_relayout", (change) => {
      if (!Object.keys(change).some((name) => name.includes("range"))) return;
      zoom = { frame, ranges: { x: [...chart.layout.xaxis.range], y: [...chart.layout.yaxis.range] } };
    });
    catchUp();
  }

  new MutationObserver(() => {
    const chart = find();
    if (chart?.querySelector(".nsewdrag") && !chart.adopted) adopt(chart);
  }).observe(document.body, { childList: true, subtree: true });

  return (shapes) => {
    rings = shapes;
    if (find()?.adopted) ring(find());
  };
})();
