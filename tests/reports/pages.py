"""A page's text, tags and attributes."""

from html.parser import HTMLParser


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.texts, self.body, self.attributes = [], [], set()
        self.feed(text)

    def handle_data(self, data):
        self.texts.append(data)
        self.body += [data] * ("body" in self.attributes)

    def handle_starttag(self, tag, attrs):
        self.attributes |= {tag, *dict(attrs)}
