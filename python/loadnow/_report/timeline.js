"use strict";

// Charts over time, for the reports and for the service's page.

const HOUR = 3600e3;
const DAY = 24 * HOUR;
const MOST_POINTS = 2400; // per line on screen; zooming in brings back the rest
const SPANS = [["6 h", 6 * HOUR], ["Day", DAY], ["Week", 7 * DAY], ["Month", 30 * DAY]];
const CONFIG = { responsive: true, displayModeBar: false, showTips: false, doubleClick: false };

// For JSON.parse: arrays come as the base64 of their 32-bit floats.
function withFloats(_, value) {
  if (value?.float32 === undefined) return value;
  const text = atob(value.float32);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Float32Array(bytes.buffer);
}

// Plotly knows no time zones, so every x is the grid's wall clock, written as if it were UTC.
const asText = (time) => new Date(time).toISOString().slice(0, -1);
const asTime = (text) => Date.parse(text.replace(" ", "T") + "0000-01-01T00:00".slice(text.length) + "Z");

function wallClock(series, position) {
  const [, offset] = series.offsets.findLast(([from]) => from <= position);
  return 1000 * (series.start + position * series.step + offset);
}

// The positions to draw: all, or each bucket's lowest and highest, so that no spike is lost.
function thinned(first, last, valueAt) {
  const size = Math.ceil((2 * (last - first + 1)) / MOST_POINTS);
  if (size <= 2) return Array.from({ length: Math.max(last - first + 1, 0) }, (_, i) => first + i);
  const kept = [];
  for (let from = first; from <= last; from += size) {
    let low = from;
    let high = from;
    for (let i = from; i < from + size && i <= last; i++) {
      if (valueAt(i) < valueAt(low) || Number.isNaN(valueAt(low))) low = i;
      if (valueAt(i) > valueAt(high) || Number.isNaN(valueAt(high))) high = i;
    }
    kept.push(Math.min(low, high), Math.max(low, high));
  }
  return kept;
}

class Timeline {
  constructor(element, chart) {
    Object.assign(this, { element, chart, nav: document.createElement("nav") });
    element.before(this.nav);
  }

  async start(series) {
    await this.choose(series);
    this.element.on("plotly_doubleclick", () => this.show(...this.limits));
    this.element.on("plotly_relayout", (change) => {
      if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) {
        this.show(...this.element.layout.xaxis.range.map(asTime));
      }
    });
  }

  take(series) {
    this.series = series;
    const columns = this.chart.extent.map((name) => series.columns[name]);
    const first = Math.min(...columns.map((column) => column.first));
    const last = Math.max(...columns.map((column) => column.first + column.values.length - 1));
    this.limits = [wallClock(series, first), wallClock(series, Math.max(last, first + 1))];
    this.addButtons();
  }

  // Newer data of the same series. A view of its end moves along; any other stays where it is.
  follow(series) {
    const [[from, to], [earliest, latest]] = [this.range, this.limits];
    this.take(series);
    if (to < latest) return this.show(from, to);
    const grown = from <= earliest ? Math.max(this.chart.opening ?? Infinity, to - from) : to - from;
    return this.show(this.limits[1] - grown, this.limits[1]);
  }

  choose(series, around) {
    this.take(series);
    if (around === undefined) return this.show(this.limits[1] - (this.chart.opening ?? Infinity), this.limits[1]);
    const reach = Math.max(3 * HOUR, 24e3 * series.step);
    return this.show(around - reach, around + reach);
  }

  addButtons() {
    const width = () => this.range[1] - this.range[0];
    const move = (share) => () => this.show(...this.range.map((time) => time + share * width()));
    const fits = ([, span]) => span < this.limits[1] - this.limits[0] && span >= 12e3 * this.series.step;
    const resize = ([label, span]) => [label, () => this.show(this.range[1] - span, this.range[1])];
    const actions = [
      ["‹ Earlier", move(-0.75)],
      ...SPANS.filter(fits).map(resize),
      ["All", () => this.show(...this.limits)],
      ["Later ›", move(0.75)],
    ];
    if (this.nav.textContent === actions.map(([label]) => label).join("")) return;
    this.nav.replaceChildren(
      ...actions.map(([textContent, onclick]) => Object.assign(document.createElement("button"), { textContent, onclick })),
    );
  }

  show(from, to) {
    const [earliest, latest] = this.limits;
    const width = Math.min(to - from, latest - earliest);
    from = Math.min(Math.max(from, earliest), latest - width);
    this.range = [from, from + width];
    const layout = structuredClone(this.chart.layout);
    layout.xaxis.range = this.range.map(asText);
    return Plotly.react(this.element, this.chart.data.map((trace) => this.filled(trace)), layout, CONFIG);
  }

  // The first and last position of a column that the present range shows.
  visible({ first, values }) {
    const { series, range } = this;
    const positionOf = (time) => Math.round((time - wallClock(series, 0)) / 1000 / series.step);
    const slack = Math.ceil(3600 / series.step) + 1; // for clock changes
    let from = Math.max(positionOf(range[0]) - slack, first);
    let to = Math.min(positionOf(range[1]) + slack, first + values.length - 1);
    while (from < to && wallClock(series, from + 1) <= range[0]) from++;
    while (to > from && wallClock(series, to - 1) >= range[1]) to--;
    return [from, to];
  }

  // A trace names the `column` that it draws, and perhaps a column to take from it (`minus`), the
  // `flag` that its points must have, or the lower edge of a band (`downTo`).
  filled({ column, minus, flag, downTo, ...trace }) {
    const { series } = this;
    const at = (name, position) => series.columns[name].values[position - series.columns[name].first] ?? NaN;
    const reader = (name) => (position) =>
      flag === undefined || at("flag", position) === flag ? at(name, position) - (minus ? at(minus, position) : 0) : NaN;
    const valueAt = reader(column);
    const points = (positions, read) => positions.map((position) => [wallClock(series, position), read(position)]);
    const positions = thinned(...this.visible(series.columns[column]), valueAt);
    const runs = downTo || flag !== undefined ? unbroken(positions, valueAt) : [positions];
    const outline = (run) => [...points(run, valueAt), ...points(run, reader(downTo)).reverse(), [wallClock(series, run[0]), NaN]];
    const all = runs.flatMap((run) => (downTo ? outline(run) : points(run, valueAt)));
    return { ...structuredClone(trace), x: all.map(([x]) => asText(x)), y: all.map(([, y]) => y), yhoverformat: series.format };
  }
}

// The runs of positions between gaps.
function unbroken(positions, valueAt) {
  const runs = [[]];
  for (const position of positions) {
    if (Number.isNaN(valueAt(position))) runs.push([]);
    else runs.at(-1).push(position);
  }
  return runs.filter((run) => run.length);
}
