"""The live page's KPIs, addresses and loss of its server, in Chromium."""

import signal

import pytest
from browser import opened, screenshot
from playwright.sync_api import expect
from serving import HEATED, served

pytestmark = pytest.mark.long
expect.set_options(timeout=30_000)


def row_of(page, name):
    return page.locator(f'tr[data-name="{name}"]')


def test_kpis_addresses_and_limits_are_shown(tmp_path):
    (tmp_path / "pins.csv").write_text("name,number,scale,bacnet_states\nheat,40,500,off|on\n")
    flags = "--bacnet", 0, "--modbus", 0, "--http", 0, "--pace", "manual", "--pin", "pins.csv", "--area", 20
    with served(tmp_path, HEATED, *flags) as server, opened(f"http://{server.addresses['http']}/") as page:
        server.ask("PUT", "step", {"step": 7200})
        server.ask("POST", "advance", {"heat_u": 1, "heat_activate": 1})
        kpis = server.ask("GET", "kpi")
        expect(page.locator("#ener_tot b")).to_have_text(f"{kpis['ener_tot']:.4g} kWh/m²")
        expect(page.locator("#tdis_tot b")).to_have_text(f"{kpis['tdis_tot']:.4g} K h")
        expect(page.locator("#kpis")).to_contain_text("20 m²")
        assert kpis["pgas_tot"] is None and page.locator("#pgas_tot").count() == 0

        addresses = ["binary-value:40", "float 80–81, coil 40", "int16 32808, × 500"]
        expect(row_of(page, "heat").locator(".address div")).to_have_text(addresses)
        expect(row_of(page, "heat").locator(".limits")).to_have_text("0 to 1")
        expect(page.locator("#protocols")).to_contain_text(f"BACnet on {server.addresses['bacnet']}, device 4472")
        screenshot(page, "live_addresses")
        page.get_by_label("Find a point").fill("32808")
        expect(page.locator("#points tr")).to_have_count(1)


def test_a_silent_server_is_obvious_until_it_answers_again(tmp_path):
    with (
        served(tmp_path, HEATED, "--http", 0, "--pace", "manual") as server,
        opened(f"http://{server.addresses['http']}/") as page,
    ):
        expect(row_of(page, "room.T").locator(".value")).to_have_text("16.00")
        expect(page.locator("#addresses")).to_be_hidden()
        server.process.send_signal(signal.SIGSTOP)
        try:
            expect(page.get_by_role("alert")).to_contain_text("does not answer")
            assert page.title().startswith("No answer") and page.evaluate("document.querySelector('main').inert")
            screenshot(page, "live_lost")
        finally:
            server.process.send_signal(signal.SIGCONT)
        expect(page.locator("#lost")).to_be_hidden()
        page.click("#advance")
        expect(page.locator("#late")).to_have_text("0 of 1")
