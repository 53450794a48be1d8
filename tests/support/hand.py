"""Using the page in a browser."""

from playwright.sync_api import expect


class Hand:
    """A finger on a phone, and a mouse elsewhere. Places are fractions of the picture."""

    def __init__(self, tab, device):
        self._tab = tab
        self._touch = tab.context.new_cdp_session(tab) if device == "phone" else None

    def press(self, name):
        button = self._tab.get_by_role("button", name=name, exact=True)
        button.tap() if self._touch else button.click()

    def draw(self, kind, points):
        self.press(f"+ {kind}")
        for point in points:
            (self._tab.touchscreen.tap if self._touch else self._tab.mouse.click)(*self._pixel(point))
        if kind != "Line":
            self.press("Done")

    def drag(self, start, end):
        path = [
            self._pixel([a + (b - a) * step / 3 for a, b in zip(start, end, strict=True)])
            for step in range(4)
        ]
        if self._touch:
            for kind, (x, y) in zip(["touchStart", *["touchMove"] * 3], path, strict=True):
                self._touch.send(
                    "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]}
                )
            self._touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        else:
            self._tab.mouse.move(*path[0])
            self._tab.mouse.down()
            self._tab.mouse.move(*path[-1], steps=3)
            self._tab.mouse.up()

    def save(self):
        self.press("Save")
        expect(self._tab.locator("#unsaved")).to_be_hidden()

    def _pixel(self, point):
        box = self._tab.evaluate("scrollTo(0, 0), stage.getBoundingClientRect()")
        return box["x"] + point[0] * box["width"], box["y"] + point[1] * box["height"]
