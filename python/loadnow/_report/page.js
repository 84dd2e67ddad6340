"use strict";

const RELOAD_AFTER = 15e3;

const data = JSON.parse(document.getElementById("data").textContent, withFloats);

function followLinks(timelines) {
  const chooser = document.getElementById("series");
  chooser?.addEventListener("change", () => timelines.forEach((each) => each.choose(data.series[chooser.selectedIndex])));
  for (const row of document.querySelectorAll("tr[data-link]")) {
    const { series, time } = JSON.parse(row.dataset.link);
    row.onclick = () => {
      if (chooser) chooser.selectedIndex = series;
      timelines.forEach((each) => each.choose(data.series[series], time));
      timelines[0].element.scrollIntoView({ behavior: "smooth", block: "center" });
    };
    row.onkeydown = (event) => event.key === "Enter" && row.click();
  }
}

// A live page reloads itself, but not under the hands of someone who is using it.
function keepCurrent({ written, staleAfter }) {
  document.getElementById("stale").hidden = Date.now() / 1000 < written + staleAfter;
  let timer;
  const postpone = () => {
    clearTimeout(timer);
    timer = setTimeout(() => location.reload(), RELOAD_AFTER);
  };
  for (const name of ["pointermove", "pointerdown", "keydown"]) addEventListener(name, postpone, true);
  postpone();
}

// One chart at a time, so that the top of the page shows while the rest is drawn.
async function drawCharts() {
  const timelines = [];
  for (const [i, element] of document.querySelectorAll(".chart").entries()) {
    const chart = data.charts[i];
    if (chart.extent) timelines.push(new Timeline(element, chart));
    await (chart.extent ? timelines.at(-1).start(data.series[0]) : Plotly.newPlot(element, chart.data, chart.layout, CONFIG));
    await new Promise((resolve) => setTimeout(resolve));
  }
  followLinks(timelines);
}

if (data.live.written) keepCurrent(data.live);
const drawn = drawCharts();
