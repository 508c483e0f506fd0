"""One report model, and PDF, HTML, XLSX and JSON from it."""
