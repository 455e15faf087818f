const drawVisible = (() => {
  const arrays = [];
  const source = document.getElementById("data").textContent;
  const stored = JSON.parse(source).arrays;

  function decode(index) {
    if (Array.isArray(stored[index])) return stored[index];
    const bytes = Uint8Array.from(atob(stored[index].slice(2)), (character) => character.charCodeAt(0));
    return new (stored[index].startsWith("f8") ? Float64Array : Float32Array)(bytes.buffer);
  }

  const { figures } = JSON.parse(source, (_, value) =>
    Number.isInteger(value?.array) ? (arrays[value.array] ??= decode(value.array)) : value,
  );

  function axis(settings) {
    const { title, ...rest } = typeof settings === "string" ? { title: settings } : settings;
    return { title: { text: title ?? "", standoff: 6 }, automargin: true, gridcolor: "#eceff2", zerolinecolor: "#b9c0c7", ...rest };
  }

  function draw(chart, figure, view) {
    const traces = figure.views[view];
    const layout = {
      xaxis: axis(figure.x),
      yaxis: { hoverformat: ".4~g", ...axis(figure.y) },
      margin: { l: 8, r: 8, t: 8, b: 8 },
      font: { family: "system-ui, sans-serif", size: 12 },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
      showlegend: traces.length > 1,
      hovermode: traces[0]?.type === "heatmap" ? "closest" : "x unified",
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger scrolls the page
      bargap: 0.1,
      uirevision: "keep the zoom",
      ...figure.layout,
    };
    const config = { responsive: true, displaylogo: false, doubleClick: "autosize", modeBarButtons: [["zoom2d", "pan2d", "autoScale2d"]] };
    return Plotly.react(chart, traces, layout, config);
  }

  const waiting = new Set(document.querySelectorAll("figure[data-figure]"));

  // A hidden chart has no width to be drawn in, so it waits until it is shown and this is called again.
  return async () => {
    delete document.body.dataset.drawn;
    for (const element of document.querySelectorAll("figure[data-figure]")) {
      if (!element.offsetParent) continue;
      const [chart, figure] = [element.querySelector(".chart"), figures[element.dataset.figure]];
      if (!waiting.delete(element)) {
        if (chart.layout) Plotly.Plots.resize(chart);
        continue;
      }
      element.querySelector("select")?.addEventListener("change", (event) => draw(chart, figure, event.target.selectedIndex));
      await draw(chart, figure, 0);
      await new Promise((resolve) => setTimeout(resolve)); // lets the page scroll while the rest is drawn
    }
    document.body.dataset.drawn = "true";
  };
})();
drawVisible();
