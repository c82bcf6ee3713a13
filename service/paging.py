"""Links between the pages of a list."""

from fastapi import Request

from service.documents import Link, page_link


def page_links(request: Request, base_url: str, after: str | None) -> list[Link]:
    """This page, and the one that follows `after` with the same filters."""
    pages = {"self": request.url}
    if after is not None:
        pages["next"] = request.url.include_query_params(after=after)
    links = [
        Link(href=f"{base_url}{url.path}?{url.query}".removesuffix("?"), rel=relation)
        for relation, url in pages.items()
    ]
    plain = request.url.remove_query_params("f")
    return [*links, page_link(f"{base_url}{plain.path}?{plain.query}".removesuffix("?"))]
