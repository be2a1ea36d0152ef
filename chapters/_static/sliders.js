// Swaps each still for a figure that moves. The frames come from lobster_analysis/book/sliders.py.
async function addSlider(source) {
  // After a search, highlights split the text into elements, which only textContent reads through.
  const { label, start, simulated, xaxis, yaxis, across, upright, frames } = JSON.parse(source.textContent);
  const figure = source.closest("figure");
  const box = document.createElement("div");
  box.className = "slider";
  box.innerHTML = `
    ${simulated ? '<p class="simulated">Simulated data</p>' : ""}
    <div class="plot" role="img"></div>
    <label><span></span> <b aria-hidden="true"></b><input type="range"></label>
    <p class="finding"></p>`;
  const [plot, name, value, input, finding] = [".plot", "span", "b", "input", ".finding"].map(
    (part) => box.querySelector(part),
  );
  plot.setAttribute("aria-label", figure.querySelector("img").alt);
  name.textContent = `${label}:`;
  input.max = frames.length - 1;
  input.value = start;

  const axis = { automargin: true, showgrid: false, zeroline: false, showline: true, ticks: "outside" };
  const rule = { type: "line", layer: "below", line: { color: "#888", width: 1 } };
  const layout = {
    xaxis: { ...axis, ...xaxis },
    yaxis: { ...axis, ...yaxis },
    shapes: [
      { ...rule, xref: "paper", x0: 0, x1: 1, y0: across, y1: across },
      { ...rule, yref: "paper", y0: 0, y1: 1, x0: upright, x1: upright },
    ].filter(({ x0, y0 }) => x0 !== null && y0 !== null),
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    margin: { l: 10, r: 16, t: 10, b: 10 },
    font: { family: getComputedStyle(figure).fontFamily, size: 13 },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
  };
  const draw = () => {
    const { at, note, data } = frames[input.value];
    value.textContent = at;
    finding.textContent = note;
    input.setAttribute("aria-valuetext", note ? `${at}. ${note}` : at);
    // A static plot lets a finger that lands on it scroll the page.
    return Plotly.react(plot, data, { ...layout, width }, { staticPlot: true, typesetMath: false });
  };

  figure.querySelector("figcaption").before(box);
  let width = plot.offsetWidth;
  try {
    await draw();
  } catch (error) {
    box.remove(); // the still stays
    throw error;
  }
  figure.classList.add("moving");
  input.addEventListener("input", draw);
  new ResizeObserver(() => {
    if (!plot.offsetWidth || plot.offsetWidth === width) return;
    width = plot.offsetWidth;
    Plotly.purge(plot); // a plain resize can leave the legend on top of the lines
    draw();
  }).observe(plot);
}

// Plotly is large, so it waits until the page can be read.
{
  const library = document.createElement("script");
  library.src = new URL("plotly.min.js", document.currentScript.src);
  library.onload = () => document.querySelectorAll("figure script.slider").forEach(addSlider);
  addEventListener("load", () => document.head.append(library));
}
