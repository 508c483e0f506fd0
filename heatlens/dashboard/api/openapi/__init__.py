"""The OpenAPI description of the HTTP API. It loads at first use, like the reports."""
