"""A user at the dashboard, for tests and benchmarks."""

from urllib.parse import parse_qsl, urlsplit


class Visitor:
    def __init__(self, browser, url, width=1440, height=900, theme="light", touch=False):
        self.url = url
        self.faults = []
        self.page = browser.new_context(
            viewport={"width": width, "height": height}, color_scheme=theme, has_touch=touch, is_mobile=touch
        ).new_page()
        self.page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("request", self._check_destination)

    def _check_destination(self, request):
        if not request.url.startswith((f"{self.url}/", "data:", "blob:")):
            self.faults.append(f"outside request: {request.url}")

    def open(self, address):
        self.page.goto(self.url + address)

    def drawn(self):
        """Wait for the finished page. A view may draw, run a job for more, and draw again."""
        finished = "html[data-ready=true] #compute-status:not([data-phase=running])"
        self.page.wait_for_selector(finished, state="attached")
        return self

    def follow(self, name):
        self.page.get_by_role("link", name=name, exact=True).first.click()
        return self.drawn()

    def press(self, name):
        self.page.get_by_role("button", name=name).first.click()

    def pick(self, control, text):
        self.page.locator(f".pick-{control} button").first.click()
        self.page.get_by_role("option", name=text).first.click()
        self.page.wait_for_function("name => new URLSearchParams(location.search).has(name)", arg=control)

    def enter(self, label, text):
        box = self.page.get_by_label(label, exact=True)
        box.fill(text)
        box.press("Enter")

    def upload(self, path, button="Choose files"):
        with self.page.expect_file_chooser() as chooser:
            self.press(button)
        chooser.value.set_files(path)
        return self

    def text(self, selector):
        return self.page.locator(selector).first.inner_text()

    @property
    def query(self):
        return dict(parse_qsl(urlsplit(self.page.evaluate("location.href")).query))

    def card(self, title):
        return self.page.locator(".card").filter(has=self.page.get_by_role("heading", name=title)).first

    def layout(self, title):
        return self.card(title).locator(".js-plotly-plot").evaluate("plot => plot.layout")

    def point_in(self, title, across, down):
        area = self.card(title).locator(".nsewdrag").first
        area.scroll_into_view_if_needed()
        box = area.bounding_box()
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def drag(self, title, start, end):
        self.page.mouse.move(*self.point_in(title, *start))
        self.page.mouse.down()
        self.page.mouse.move(*self.point_in(title, *end), steps=3)
        self.page.mouse.up()
        self.page.wait_for_url("**start=*")
        return self.drawn()

    def click_on(self, mark):
        """Click a mark of a chart, which lies under the layer that takes the pointer."""
        mark.scroll_into_view_if_needed()
        box = mark.bounding_box()
        self.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        self.page.wait_for_selector(".hovertext")
        self.page.mouse.down()
        self.page.mouse.up()

    def tap(self, x, y):
        self._touch([(x, y)])

    def swipe(self, x, y, right=0, down=0):
        """Move a finger this many pixels. Upwards, which is a negative `down`, scrolls on."""
        self._touch([(x + right * step / 8, y + down * step / 8) for step in range(9)])

    def _touch(self, path):
        """Through the browser's own input, so that it scrolls and clicks as it does for a finger."""
        session = self.page.context.new_cdp_session(self.page)
        for step, (x, y) in enumerate(path):
            kind = "touchMove" if step else "touchStart"
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        session.detach()

    def unfold(self, label="Options"):
        self.page.locator(".fold > [aria-expanded=false]", has_text=label).first.click()
        return self

    def download(self, link):
        with self.page.expect_download() as started:
            link.click()
        return started.value.path().read_bytes()
