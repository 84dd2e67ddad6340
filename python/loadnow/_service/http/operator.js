"use strict";

// Names come from the field, so they only ever reach the page as text.

const POLL_EVERY = 1000;
const GIVE_UP_AFTER = 10e3;
const HELD_BACK = ["spike", "zero", "frozen"];

const byId = (id) => document.getElementById(id);
const timelines = {};
let chosen = new URLSearchParams(location.hash.slice(1)).get("series");
let drawnAs = null;
let answered = null;

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function figure(value, digits = 4) {
  if (value === null) return "–";
  const whole = Math.abs(value) >= 10 ** digits;
  const significant = { minimumSignificantDigits: value ? digits : 1, maximumSignificantDigits: digits };
  return value.toLocaleString("en", whole ? { maximumFractionDigits: 0 } : significant);
}

const percent = (share) => (share === null ? "–" : `${Math.round(100 * share)}%`);
const clock = (time) => time.slice(0, 19).replace("T", " ");

function tile(label, value, detail, alarm = false) {
  const made = element("div", element("dt", label), element("dd", value, element("small", detail)));
  made.classList.toggle("alarm", alarm);
  return made;
}

// Relative to the origin, since an address with a password in it cannot be fetched.
async function ask(path, options = {}) {
  const answer = await fetch(new URL(path, location.origin + location.pathname), {
    signal: AbortSignal.timeout(GIVE_UP_AFTER),
    ...options,
  });
  const content = JSON.parse(await answer.text(), withFloats);
  if (!answer.ok) throw Object.assign(new Error(content.detail), { status: answer.status });
  return content;
}

function showProblems(problems) {
  byId("problems").hidden = !problems.length;
  byId("problems").textContent = problems.join(" · ");
}

function choose(name) {
  chosen = name;
  history.replaceState(null, "", `${location.origin}${location.pathname}#${new URLSearchParams({ series: name })}`);
  refresh();
}

// Rows are kept and moved, so that a click or the focus survives a refresh.
function showRows(all) {
  const body = byId("series");
  const rows = new Map([...body.rows].map((row) => [row.dataset.name, row]));
  all.forEach((series, place) => {
    const name = series.unique_id;
    let row = rows.get(name);
    if (!rows.delete(name)) {
      const cells = [element("td", name, element("small")), element("td"), element("td"), element("td")];
      row = Object.assign(element("tr", ...cells), { tabIndex: 0, title: name, onclick: () => choose(name) });
      row.onkeydown = (event) => event.key === "Enter" && choose(name);
      row.dataset.name = name;
    }
    const learning = series.model === "persistence";
    row.className = series.trouble ? "trouble" : learning ? "learning" : "";
    row.ariaCurrent = name === chosen ? "true" : null;
    row.querySelector("small").textContent = series.trouble ?? (learning ? "on persistence" : "good");
    const figures = [figure(series.value), figure(series.error, 3), figure(series.persistence_error, 3)];
    figures.forEach((text, i) => (row.cells[i + 1].textContent = text));
    if (body.rows[place] !== row) body.insertBefore(row, body.rows[place] ?? null);
  });
  rows.forEach((row) => row.remove());
}

function showOverview({ title, problems, count, matching, in_trouble, on_persistence, error_ratio, series }) {
  byId("title").textContent = title;
  document.title = `${in_trouble ? `(${in_trouble}) ` : ""}${title} · loadnow`;
  showProblems(Object.entries(problems).map(([part, problem]) => `${part}: ${problem}`));
  byId("totals").replaceChildren(
    tile("Series", count.toLocaleString("en"), "that have sent a reading"),
    tile("In trouble", in_trouble.toLocaleString("en"), "listed first", in_trouble > 0),
    tile("On persistence", on_persistence.toLocaleString("en"), "until they have two days of history"),
    tile("Error over persistence's", percent(error_ratio), "lately; the median of the series", error_ratio > 1),
  );
  const more = matching > series.length ? `The first ${series.length} of ${matching.toLocaleString("en")}. ` : "";
  byId("listed").textContent = count ? `${more}Errors are recent means.` : "None yet. POST readings to /v1/readings.";
  chosen ??= series[0]?.unique_id ?? null;
  showRows(series);
}

async function showCharts({ unique_id, model, charts = {}, series }) {
  const fresh = drawnAs !== `${model} ${unique_id}`;
  drawnAs = series ? `${model} ${unique_id}` : null;
  for (const id of ["fan", "cleaning"]) {
    byId(id).hidden = !charts[id];
    if (timelines[id]) timelines[id].nav.hidden = !charts[id];
    if (!charts[id]) continue;
    if (timelines[id]) {
      timelines[id].chart = charts[id];
      await (fresh ? timelines[id].choose(series) : timelines[id].follow(series));
    } else {
      byId(id).style.height = `${charts[id].layout.height}px`;
      timelines[id] = new Timeline(byId(id), charts[id]);
      await timelines[id].start(series);
    }
  }
}

function showSeries(one) {
  byId("chosen").hidden = false;
  byId("name").textContent = one.unique_id;
  const gathered = `${percent(Math.min(one.history, 1))} of the history that a model needs`;
  const well = one.model === "persistence" ? `On persistence, with ${gathered}.` : "The newest step was taken as given.";
  byId("state").textContent = one.trouble ? `${one.trouble[0].toUpperCase()}${one.trouble.slice(1)}.` : well;
  byId("state").className = one.trouble ? "trouble" : "";
  byId("accept").hidden = !HELD_BACK.includes(one.flag);
  byId("accept").dataset.name = one.unique_id;
  byId("figures").replaceChildren(
    ...(one.tiles ?? []).map(({ label, value, detail }) => tile(label, value, detail)),
    tile("Recent error", figure(one.error, 3), `persistence: ${figure(one.persistence_error, 3)}`),
    ...(one.level ? [tile(`Inside the ${one.level}% band`, percent(one.coverage), "lately")] : []),
  );
  byId("repairs").textContent = one.repairs ? `${one.repairs.toLocaleString("en")} so far.` : "None so far.";
  byId("log").hidden = !one.events.length;
  const cells = ({ time, kind, raw, repaired }) => [clock(time), kind, figure(raw), figure(repaired)];
  const row = (event) => element("tr", ...cells(event).map((text) => element("td", text)));
  byId("events").replaceChildren(...one.events.reverse().map(row));
  return showCharts(one);
}

async function update() {
  try {
    showOverview(await ask(`page/overview?${new URLSearchParams({ search: byId("search").value })}`));
    if (chosen !== null) await showSeries(await ask(`page/series?${new URLSearchParams({ name: chosen })}`));
    answered = new Date();
    document.body.classList.remove("offline");
  } catch (error) {
    if (error.status === 404) return void (chosen = null);
    const since = answered ? ` These figures are from ${answered.toLocaleTimeString()}.` : "";
    showProblems([`The service does not answer.${since}`]);
    document.body.classList.add("offline");
  }
}

// One at a time, so that a slow answer cannot overwrite a newer one.
let updating = Promise.resolve();
const refresh = () => (updating = updating.then(update));

async function poll() {
  await refresh();
  setTimeout(poll, POLL_EVERY);
}

byId("search").oninput = refresh;
byId("accept").onclick = async ({ target }) => {
  await ask(`v1/series/${encodeURIComponent(target.dataset.name)}/accept`, { method: "POST" }).catch((error) => alert(error.message));
  refresh();
};
poll();
