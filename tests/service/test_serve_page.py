import json
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from .browser import CHROMIUM, browser
from .support import ENOUGH, LOAD, MARKUP, await_fit, eventually, post, rows

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium: apt-get install chromium")
NAMES = "[...document.querySelectorAll('#series tr')].map((row) => row.cells[0].firstChild.data)"
FORECAST = "byId('fan').data.find((trace) => trace.name === 'Forecast').y.slice(-12)"


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    with browser(tmp_path_factory.mktemp("browser")) as tab:
        yield tab


def test_the_page_is_live_puts_trouble_first_and_needs_no_internet(served, tab):
    def draws(name):
        [forecast] = [
            each["forecast"] for each in client.get("/v1/forecasts").json() if each["unique_id"] == name
        ]
        eventually(lambda: tab.run(FORECAST) == pytest.approx(forecast))

    with served() as client:
        post(client, rows("a", 0, ENOUGH) + rows(MARKUP, 0, ENOUGH) + rows("new", 0, 30))
        await_fit(client, "a", MARKUP)
        post(client, rows(MARKUP, ENOUGH, ENOUGH + 2, LOAD + 3000))
        tab.call("Page.navigate", url=str(client.base_url))
        draws(MARKUP)
        assert tab.run(NAMES) == [MARKUP, "new", "a"]
        assert tab.run("[byId('name').textContent, document.images.length, document.title]") == [
            MARKUP,
            0,
            "(1) state · loadnow",
        ]
        eventually(
            lambda: tab.run("byId('cleaning').data.find((trace) => trace.name === 'Spike').x.length") == 2
        )
        assert tab.run("document.querySelectorAll('#fan .js-fill[d*=L]').length") >= 2  # the bands
        assert "persistence: " in tab.run("byId('figures').textContent")

        tab.run("byId('accept').click()")
        eventually(lambda: tab.run("byId('accept').hidden"))
        assert tab.run("byId('events').rows[0].cells[1].textContent") == "accepted"
        for row, name in ((0, "new"), (2, "a")):
            tab.run(f"byId('series').rows[{row}].click()")
            draws(name)
        post(client, rows("a", ENOUGH, ENOUGH + 5))
        draws("a")
        tab.run("byId('search').value = 'NEW'")
        eventually(lambda: tab.run(NAMES) == ["new"])

        assert tab.seen("Runtime.exceptionThrown") == tab.seen("Log.entryAdded") == []
        asked = {each["request"]["url"] for each in tab.seen("Network.requestWillBeSent")}
        assert [url for url in asked if not url.startswith((str(client.base_url), "data:"))] == []
    eventually(lambda: "does not answer" in tab.run("byId('problems').innerText"))


def test_with_a_token_the_browser_gives_it_as_the_password(served, tab, monkeypatch):
    monkeypatch.setenv("LOADNOW_TOKEN", token := "a-token-for-this-test")
    with served(auth=("", token)) as client:
        post(client, rows("guarded", 0, 1))
        tab.call("Page.navigate", url=f"http://operator:{token}@127.0.0.1:{client.base_url.port}/")
        eventually(
            lambda: tab.run(NAMES) == ["guarded"] and tab.run(FORECAST) == pytest.approx([LOAD.iloc[0]] * 12)
        )


def test_another_sites_page_gets_nowhere(client, tab, tmp_path):
    post(client, rows("a", 0, 1))
    (tmp_path / "site").mkdir()
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")
    ) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        tab.call("Page.navigate", url=f"http://127.0.0.1:{other.server_port}/")
        eventually(lambda: tab.run("location.port") == str(other.server_port))
        base, body = client.base_url, json.dumps(json.dumps(rows("b", 0, 1)))
        outcomes = tab.run(
            f"""Promise.allSettled([
              fetch("/"),
              fetch("{base}/v1/series"),
              fetch("{base}/v1/readings", {{ method: "POST", mode: "no-cors", body: {body} }}),
              fetch("{base}/v1/readings", {{ method: "POST", body: {body},
                                             headers: {{ "content-type": "application/json" }} }}),
            ]).then((all) => all.map((each) => each.status))"""
        )
        other.shutdown()
    assert outcomes == ["fulfilled", "rejected", "rejected", "rejected"]
    assert (client.service.counts["refused"], len(client.get("/v1/series").json())) == (3, 1)
