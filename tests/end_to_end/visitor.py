"""A user without a browser: cookies and forms."""

import http.cookiejar
import re
import urllib.parse
import urllib.request


class Visitor:
    def __init__(self, url, *handlers):
        self.url, self.cookies = url, http.cookiejar.CookieJar()
        cookies = urllib.request.HTTPCookieProcessor(self.cookies)
        self._opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), cookies, *handlers)

    def open(self, path, data=None):
        request = urllib.request.Request(urllib.parse.urljoin(self.url, path), data, {"Origin": self.url})
        with self._opener.open(request, timeout=120) as response:
            self.address, self.headers, self.page = response.url, response.headers, response.read().decode()
        return self.page

    def submit(self, **fields):
        """The form of the page that is open."""
        fields["csrfmiddlewaretoken"] = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', self.page)[1]
        return self.open(self.address, urllib.parse.urlencode(fields).encode())

    def sign_in(self, email, password):
        self.open("/accounts/login/")
        return self.submit(login=email, password=password)
