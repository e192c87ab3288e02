"""Steps that the tests in a browser share."""

from playwright.sync_api import expect


def says(page, text):
    expect(page.locator("#toast")).to_contain_text(text)


def arrive(page, heading):
    expect(page.locator("h1")).to_contain_text(heading)
    page.wait_for_load_state()


def go(page, screen):
    with page.expect_navigation():
        page.locator(".sidebar").get_by_role("link", name=screen).click()
    arrive(page, screen)
