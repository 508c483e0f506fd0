"""Forms that change a site: declared on the server, drawn by forms.js, sent to one route."""
