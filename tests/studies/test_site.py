"""The book as a reader's browser sees it, built from the notebooks' committed outputs and served on loopback."""

import os
import shutil
import threading
from functools import partial
from html.parser import HTMLParser
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import pytest

from ucmodels.studies import scorecard
from ucmodels.studies.book import render
from ucmodels.studies.notebooks import experiments
from ucmodels.studies.site import launch

pytestmark = [pytest.mark.xdist_group("site"), pytest.mark.slow]
LAPTOP = {"width": 1280, "height": 800}
PHONE = {"width": 375, "height": 740}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(launch.REPOSITORY, "owner/name")
        front_page = render({path: path for path in experiments().values()}, tmp_path_factory.mktemp("site") / "_build")
    assert front_page, "Sphinx warned or failed"
    return front_page.parent


def pages(site):
    return [page for folder in ("book", "notebooks", "data") for page in sorted((site / folder).rglob("*.html"))]


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def address(site):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=site)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if not program:
        pytest.skip("no Chromium is on the PATH, and CHROMIUM names none")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        # No name resolves, so nothing can leave the machine, and a page that tries is caught by its request.
        offline = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        yield playwright.chromium.launch(executable_path=program, args=offline)


class Links(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.targets, self.anchors = [], {""}
        self.feed(page.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        self.targets += [given[name] for name in ("href", "src") if given.get(name)]
        self.anchors.add(given.get("id"))


def test_no_internal_link_is_broken(site):
    parsed = {page.resolve(): Links(page) for page in pages(site)}
    broken = []
    for page, links in parsed.items():
        for link in (link for link in map(urlsplit, links.targets) if not link.scheme and not link.netloc):
            target = (page.parent / unquote(link.path)).resolve() if link.path else page
            if not target.exists() or (target in parsed and unquote(link.fragment) not in parsed[target].anchors):
                broken.append((page.name, link.geturl()))
    assert len(parsed) > len(experiments()) and not broken


def test_each_notebook_is_a_page_that_offers_its_download(site):
    for name in experiments():
        page = site / "notebooks" / f"{name.replace('.', '/')}.html"
        assert any(target.endswith(f"{page.stem}.ipynb") for target in Links(page).targets)


def test_each_notebook_opens_on_binder_and_colab_from_the_publishers_repository(site):
    for name in experiments():
        path = f"notebooks/{name.replace('.', '/')}"
        assert {
            f"https://mybinder.org/v2/gh/owner/name/book-launch?urlpath=lab/tree/{path}.ipynb",
            f"https://colab.research.google.com/github/owner/name/blob/book-launch/{path}.ipynb",
        } <= set(Links(site / f"{path}.html").targets)


def test_each_claim_has_an_anchor_on_the_scorecard_which_links_to_one_at_its_test(site):
    card, claims = Links(site / "notebooks/guide/scorecard.html"), scorecard.published().claims
    for claim in claims.itertuples():
        anchor = scorecard.anchor(claim.paper, claim.key)
        assert anchor in card.anchors
        assert any(target.endswith(f"{claim.page.split('.')[1]}.html#{anchor}") for target in card.targets)
    assert {"montero-et-al-2023", "bacci-et-al-2020"} <= card.anchors


FAULTS = """async () => {
    if (document.querySelector('.math')) await window.MathJax.startup.promise;
    const all = (selector) => [...document.querySelectorAll('article ' + selector)];
    return [
        ...all('.math').filter((e) => !e.querySelector('mjx-container')).map((e) => 'raw maths: ' + e.textContent),
        ...all('mjx-merror').map((e) => 'bad maths: ' + e.textContent),
        ...all('img').filter((e) => !e.naturalWidth).map((e) => 'no image: ' + e.src),
        ...all('img').filter((e) => !e.alt || e.alt.endsWith('.png')).map((e) => 'no alt text: ' + e.src),
        ...all('.cell_output img').filter((e) => e.width && e.width < 560).map((e) => 'too small to read: ' + e.alt),
        ...all('.stderr, .traceback').map((e) => 'a log or warning: ' + e.textContent),
        ...(document.documentElement.scrollWidth > window.innerWidth ? ['wider than the screen'] : []),
    ];
}"""


def test_every_page_renders_on_a_phone_without_the_network(browser, site, address):
    tab, requested, faults = browser.new_page(viewport=PHONE), [], {}
    tab.on("request", lambda request: requested.append(request.url))
    tab.on("pageerror", lambda error: faults.update({f"a script of {tab.url}": error.message}))
    for page in pages(site):
        tab.goto(address + page.relative_to(site).as_posix())
        if found := tab.evaluate(FAULTS):
            faults[page.name] = found
    assert not faults
    assert not [url for url in requested if not url.startswith((address, "data:"))]


CUT_OFF = """async () => {
    if (document.querySelector('.math')) await window.MathJax.startup.promise;
    document.querySelectorAll('article details').forEach((fold) => (fold.open = true));
    const column = document.querySelector('article').getBoundingClientRect();
    const clips = (e) => e.scrollWidth > e.clientWidth + 1 && getComputedStyle(e).overflowX !== 'visible';
    const clipped = (e) => e.tagName !== 'ARTICLE' && (clips(e) || clipped(e.parentElement));
    return [...document.querySelectorAll('article :is(table, div.math, .cell_input pre)')]
        .filter((e) => clipped(e) || e.getBoundingClientRect().right > column.right + 1)
        .map((e) => `${e.scrollWidth} px: ${e.textContent.slice(0, 60)}`);
}"""

FAINT = """() => {
    const channels = (colour) => colour.match(/[\\d.]+/g).map(Number);
    const light = ([r, g, b]) => 0.2126 * (r / 255) ** 2.2 + 0.7152 * (g / 255) ** 2.2 + 0.0722 * (b / 255) ** 2.2;
    const behind = (e) => {
        const colour = channels(getComputedStyle(e).backgroundColor);
        return (colour[3] ?? 1) > 0.5 || !e.parentElement ? colour : behind(e.parentElement);
    };
    const contrast = (e) => {
        const both = [light(channels(getComputedStyle(e).color)), light(behind(e))].map((value) => value + 0.05);
        return Math.max(...both) / Math.min(...both);
    };
    const texts = [...document.querySelectorAll('article :is(p, li, td, th, caption, pre)')];
    return texts.filter((e) => e.innerText.trim() && contrast(e) < 4).map((e) => e.innerText.slice(0, 40)).slice(0, 3);
}"""


def test_on_a_laptop_no_table_equation_or_cell_is_cut_off_and_the_dark_theme_is_legible(browser, site, address):
    tab, faults = browser.new_page(viewport=LAPTOP, color_scheme="dark"), {}
    for page in pages(site):
        tab.goto(address + page.relative_to(site).as_posix())
        assert tab.evaluate("document.documentElement.dataset.theme") == "dark"
        if found := tab.evaluate(CUT_OFF) + tab.evaluate(FAINT):
            faults[page.relative_to(site).as_posix()] = found
    assert not faults


def test_search_finds_the_temperature_model(browser, address):
    tab = browser.new_page()
    tab.goto(address + "search.html?q=temperature")
    assert tab.wait_for_selector("#search-results a[href*='silbernagl/physics']")


def test_search_leads_with_the_chapters_on_a_subject_and_quotes_only_prose(browser, address):
    tab = browser.new_page()
    tab.goto(address + "search.html?q=start-up+cost")
    tab.wait_for_selector("#search-results li")
    links = [link.get_attribute("href") for link in tab.query_selector_all("#search-results li a")]
    assert links[0] == "notebooks/montero/overview.html" and any("silbernagl/" in link for link in links[:10])
    previews = tab.locator("#search-results p.context").all_inner_texts()
    assert len(previews) > 10 and not [text for text in previews if "\\" in text or "import " in text]
