"""The dashboard in Chromium."""

import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from serving import MARKUP, TOKEN, Server, served_project

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    assert program, "these tests need Chromium on the PATH"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu", "--disable-quic"])
        yield browser.new_context()
        browser.close()


@pytest.fixture
def page(browser, server):
    """Opened by the printed link. It must log no error, raise no dialog, and load nothing from elsewhere."""
    page, faults = browser.new_page(), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith(server.url) or faults.append(request.url))
    page.goto(server.link)
    yield page
    assert not page.locator("#trouble").count() or page.locator("#trouble").is_hidden()
    page.close()
    assert not faults


def tiles(page):
    return page.get_by_role("group", name="Cases").get_by_role("link")


def readings(page, title):
    return page.locator("figure", has=page.get_by_role("img", name=title)).locator(".reading span")


def test_a_run_is_started_watched_and_replayed_by_keyboard(page, server, hold):
    page.get_by_label("Run held.yaml").press("Enter")
    assert "token" not in page.url
    expect(page.get_by_text("1 of 4 completed, 1 running, 2 pending")).to_be_visible()
    expect(page.locator(".tile.pass")).to_have_count(1)
    expect(page.locator(".tile.running")).to_have_count(1)
    hold.unlink()
    expect(page.get_by_text("The run finished with exit code 1")).to_be_visible()
    expect(tiles(page)).to_have_text(["✓1", "✓3", "✗2", "✗4"])

    page.get_by_label("slope", exact=True).select_option("0.05")
    expect(tiles(page)).to_have_text(["✓3", "✗4"])
    page.get_by_role("button", name="Clear").press("Enter")
    page.get_by_label("R0: 2 failing").press("Enter")  # by way of R2, which is below it
    expect(tiles(page)).to_have_text(["✗2", "✗4"])
    page.get_by_role("button", name="Clear").focus()
    for key in ("Tab", "ArrowRight", "ArrowLeft", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("heading", name="Case 2")).to_be_focused()

    # With gain k, the speed after n steps of 0.1 s is 2 (1 − (1 − 0.1 k)^n) m/s.
    marker = page.get_by_role("img", name="From above").locator(".dot").first
    at_start, slider = marker.bounding_box()["x"], page.get_by_role("slider", name="Time")
    expect(readings(page, "speed")).to_have_text(["0"])
    slider.press("ArrowRight")
    slider.press("ArrowRight")
    expect(page.locator("output")).to_have_text("0.2 s")
    expect(readings(page, "speed")).to_have_text(["1.28"])
    assert marker.bounding_box()["x"] > at_start
    page.get_by_label("Overlay").select_option("1")
    expect(readings(page, "speed")).to_have_text(["1.28", "0.195"])
    page.get_by_label("Up", exact=True).select_option("speed")
    expect(page.get_by_role("img", name="One signal against another").locator(".dot")).to_have_count(2)
    page.get_by_role("button", name="Play").press("Enter")
    expect(page.locator("output")).not_to_have_text("0.2 s")

    page.get_by_role("button", name="Simulate").press("Enter")
    expect(page.get_by_text("at 0 s of 5 s")).to_be_visible()
    page.get_by_role("button", name="Step").press("Enter")
    expect(readings(page, "speed")).to_have_text(["0.8"])
    page.get_by_role("button", name="Stop").press("Enter")
    expect(page.get_by_text("stopped")).to_be_visible()
    assert [(one["status"], one["verdict"]) for one in server.get("/api/simulations")[-1:]] == [("stopped", None)]


def test_a_run_is_cancelled(page, hold):
    page.get_by_label("Run held.yaml").click()
    expect(page.locator(".tile.pass")).to_have_count(1)
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("The run was cancelled with exit code 130")).to_be_visible()
    expect(page.get_by_text("This run is partial")).to_be_visible()
    tiles(page).last.click()
    expect(page.get_by_text("It has no log to replay")).to_be_visible()


def test_html_in_a_title_a_level_or_a_reason_stays_text(page, server):
    def shows_it_as_text(selector):
        expect(page.locator(selector).first).to_contain_text(MARKUP)
        assert not page.locator("img[onerror]").count()

    run = server.start("raises.yaml")
    server.until(run, status="finished")
    assert TOKEN not in server.get(f"{run}/results")["cases"][1]["reason"]  # the variant tried to print it
    shows_it_as_text("a[data-key^=raises]")
    page.locator("a[data-key^=raises]").click()
    shows_it_as_text("h1")
    shows_it_as_text("td .text:has-text('ValueError')")
    tiles(page).last.click()
    shows_it_as_text(".notice:has-text('did not finish')")
    page.go_back()
    page.get_by_role("link", name="Report").click()
    shows_it_as_text("h1")


def test_the_api_page_works_offline(page):
    page.get_by_role("link", name="API").click()
    route = page.locator("details", has_text="/health")
    route.locator("summary").press("Enter")
    route.get_by_role("button", name="Send").press("Enter")
    expect(route.get_by_role("status")).to_contain_text('"status": "ok"')


def test_every_road_user_is_drawn_under_the_slider(browser, tmp_path):
    project = served_project(tmp_path / "cars")
    for folder in ("testmatrix/ncap", "variants"):
        shutil.copytree(
            Path(__file__).parents[2] / folder, project.folder / folder.rpartition("/")[2], dirs_exist_ok=True
        )
    project.write("a.yaml", "components: [{id: S, kind: simulator, outputs: {gap: m, road_users: data, road: data}}]")
    project.write("r.yaml", "requirements: [{id: R, verified_by: V}]\nverifiers: [{id: V, check: min(gap) > 0 m}]")
    project.write(
        "cars.yaml",
        "architecture: a.yaml\nrequirements: r.yaml\nsimulator: twin\nscenario: {openscenario: ncap/stationary.xosc}\n"
        "step: 0.1 s\nstop: {after: 3 s}",
    )
    with Server(project) as server:
        page = browser.new_page()
        page.goto(server.link)
        page.get_by_label("Run cars.yaml").click()
        expect(page.get_by_text("The run finished")).to_be_visible()
        tiles(page).first.click()
        target = page.get_by_role("img", name="Road users").get_by_text("Target")
        page.get_by_role("slider").fill("0")
        far = float(target.get_attribute("x"))
        page.get_by_role("slider").fill("30")
        assert far - float(target.get_attribute("x")) == pytest.approx(3 * 50 / 3.6 * 1100 / 120, rel=0.05)
        expect(page.locator(".scene .user")).to_have_count(2)
        page.close()


def test_a_fleet_is_drawn_on_its_sectors_with_its_distances(browser, tmp_path):
    project = served_project(tmp_path / "city")
    outputs = "{running: 1, sector_map: data, fleet: data, trajectories: data}"
    project.write("a.yaml", f"components: [{{id: S, kind: simulator, outputs: {outputs}}}]")
    project.write("r.yaml", "requirements: [{id: R, verified_by: V}]\nverifiers: [{id: V, check: max(running) > 0}]")
    project.write(
        "city.yaml",
        "architecture: a.yaml\nrequirements: r.yaml\nsimulator: sumo\nstep: 1 s\nstop: {after: 20 s}\nscenario:\n"
        "  {network: {grid: {}}, sectors: 2, demand: {vehicles: 10, over: 10 s, min_distance: 600 m}}",
    )
    with Server(project) as server:
        page = browser.new_page()
        page.goto(server.link)
        page.get_by_label("Run city.yaml").click()
        expect(page.get_by_text("The run finished")).to_be_visible()
        tiles(page).first.click()
        expect(page.locator(".fleet .agent")).to_have_count(1)
        page.get_by_role("slider").fill("20")
        for part, count in (("street", 2), ("agent", 10), ("trajectory", 10)):
            expect(page.locator(f".fleet .{part}")).to_have_count(count)
        page.close()
