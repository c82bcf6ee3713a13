"""HTML for browsers, at the same addresses as the JSON. Scripts on the pages call the same API."""
