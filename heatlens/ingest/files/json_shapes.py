"""The rows of a JSON document, however its series are nested."""

from collections.abc import Iterator
from typing import Any

from heatlens.ingest.files.kinds import cell_kind, is_epoch, is_time_name
from heatlens.ingest.files.roles import VALUE_NAMES

Record = dict[str, Any]
#: The labels that lead to a series, and its rows.
Series = tuple[tuple[str, ...], list[Any]]

_DEEPEST_NESTING = 8
_ITEMS_JUDGED = 5
#: Keys beside a series that say what it is.
_LABELS = ("name", "__name__", "label", "target", "entity_id", "feedid", "key", "id")
#: Keys that only hold a series, and say nothing of it.
_WRAPPERS = ("data", "datapoints", "points", "result", "results", "rows", "series", "values")


def document_rows(document: Any) -> Iterator[Any]:
    """Objects with a time each. A signal is named by as many labels as tell it from the others."""
    found = list(_series(document, (), 0))
    if not found:
        yield from document if isinstance(document, list) else [document]
        return
    shared = set.intersection(*(set(labels) for labels, _ in found))
    for labels, rows in found:
        telling = [label for label in labels if label not in shared]
        for row in rows:
            if not isinstance(row, dict) or "entity_id" in row:
                yield row
            elif telling:
                yield {"series_id": ".".join(telling), **row}
            elif labels and len(row) == 2:
                yield {labels[-1] if key in VALUE_NAMES else key: v for key, v in row.items()}
            else:
                yield row


def _is_time(value: Any) -> bool:
    text = "" if isinstance(value, dict | list) else str(value)
    return is_epoch(text) or cell_kind(text) in ("stamp", "date")


def _is_row(item: Any) -> bool:
    if not isinstance(item, dict):
        return False
    held = (item[key] for key in _WRAPPERS if isinstance(item.get(key), list))
    if any(_is_pair(cell) for cells in held for cell in cells[:1]):
        return False
    return any(
        _is_time(value) or (is_time_name(key) and not isinstance(value, dict | list))
        for key, value in item.items()
    )


def _is_header(cells: list[Any]) -> bool:
    return all(isinstance(cell, str) for cell in cells) and any(map(is_time_name, cells))


def _is_pair(item: Any) -> bool:
    return isinstance(item, list) and len(item) == 2 and any(map(_is_time, item))


def _series(node: Any, labels: tuple[str, ...], depth: int) -> Iterator[Series]:
    if depth > _DEEPEST_NESTING or not node:
        return
    if isinstance(node, list):
        head = node[:_ITEMS_JUDGED]
        if any(map(_is_row, head)):
            yield labels, _with_entity(node)
        elif isinstance(node[0], list) and _is_header(node[0]):
            yield labels, [_keyed(node[0], row) for row in node[1:]]
        elif pair := next(filter(_is_pair, head), None):
            keys = ("time", "value") if _is_time(pair[0]) else ("value", "time")
            yield labels, [_keyed(keys, item) for item in node]
        else:
            for item in node:
                yield from _series(item, labels, depth + 1)
    elif isinstance(node, dict):
        labels = (*labels, *_labels_in(node))
        if rows := _table(node) or _parallel_arrays(node) or _keyed_by_time(node):
            yield labels, rows
            return
        for key, child in node.items():
            yield from _series(child, labels if key in _WRAPPERS else (*labels, key), depth + 1)


def _with_entity(rows: list[Any]) -> list[Any]:
    """Home Assistant's short answer names the entity in its first row alone."""
    if not isinstance(rows[0], dict) or "entity_id" not in rows[0]:
        return rows
    entity = {"entity_id": rows[0]["entity_id"]}
    return [entity | row if isinstance(row, dict) else row for row in rows]


def _labels_in(node: Record) -> list[str]:
    """InfluxDB gives a series "tags", and Prometheus a "metric"."""
    tags = [node[key] for key in ("tags", "metric") if isinstance(node.get(key), dict)]
    own = [str(node[key]) for key in _LABELS if isinstance(node.get(key), str | int)]
    return [*own[:1], *(str(value) for group in tags for value in group.values())]


def _keyed(keys: Any, row: Any) -> Any:
    fits = isinstance(row, list) and len(row) == len(keys)
    return dict(zip(map(str, keys), row, strict=True)) if fits else row


def _table(node: Record) -> list[Any]:
    """Names under "columns" and rows beside them, as InfluxDB and pandas write."""
    names, index = node.get("columns"), node.get("index")
    cells = next((node[key] for key in _WRAPPERS if isinstance(node.get(key), list)), None)
    if not isinstance(names, list) or not cells:
        return []
    rows = [_keyed(names, row) for row in cells]
    if not isinstance(index, list) or len(index) != len(rows) or _is_row(rows[0]):
        return rows
    timed = zip(index, rows, strict=True)
    return [{"time": time, **row} if isinstance(row, dict) else row for time, row in timed]


def _parallel_arrays(node: Record) -> list[Any]:
    """Only arrays as long as that of the times are taken, since no other can be lined up."""
    arrays = {
        "value" if key in (*_WRAPPERS, "y") else key: cells
        for key, cells in node.items()
        if isinstance(cells, list) and cells and not isinstance(cells[0], dict | list)
    }
    timed = [key for key, cells in arrays.items() if is_time_name(key) or _is_time(cells[0])]
    if not timed:
        return []
    time = max(timed, key=lambda key: len(arrays[key]))
    even = {
        "time" if key == time and not is_time_name(key) else key: cells
        for key, cells in arrays.items()
        if len(cells) == len(arrays[time])
    }
    rows = zip(*even.values(), strict=True) if len(even) > 1 else ()
    return [dict(zip(even, row, strict=True)) for row in rows]


def _keyed_by_time(node: Record) -> list[Any]:
    if not all(map(_is_time, node)) or any(isinstance(value, list) for value in node.values()):
        return []
    return [
        {"time": time, **(value if isinstance(value, dict) else {"value": value})}
        for time, value in node.items()
    ]
