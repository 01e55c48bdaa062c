"""Turns the library's reports into dicts, lists and arrays."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np

from . import _header
from ._worker import Worker

Report = dict[str, Any]

# A report does not tell integers from reals. A whole number is an int unless it lies under one of
# the first keys, and an array is real unless it has one of the second.
REAL_KEYS = {"outputs", "parameters", "position", "scaled_jacobian", "seconds", "uptime", "volume"}
INDEX_KEYS = {"face_offsets", "global_elements", "neighbours", "node_offsets", "owners",
              "point_counts", "shapes"}


def fetch(worker: Worker, function: Callable[..., int], *arguments: object) -> Report:
    """Calls a function whose last argument receives a report."""
    report = _header.Report()
    worker.check(function(*arguments, report))
    try:
        return read_map(worker, report)
    finally:
        worker.c.report_destroy(report)


def items_of(worker: Worker, report: Any) -> list[Any]:
    return [worker.c.report_item(report, i) for i in range(worker.c.report_count(report))]


def read_map(worker: Worker, report: Any, is_real: bool = False) -> Report:
    entries: Report = {}
    for item in items_of(worker, report):
        key = worker.c.report_key(item)
        name = key.decode(errors="replace")
        holds_reals = is_real or name in REAL_KEYS
        if worker.c.report_kind(item) != _header.KIND_ARRAY:
            entries[name] = read_item(worker, item, holds_reals)
            continue
        is_index = name in INDEX_KEYS and not is_real
        shape = read_item(worker, worker.c.report_find(item, b"shape"), False)
        array = entries[name] = np.empty(shape, np.int64 if is_index else np.float64)
        read = worker.c.report_read_integers if is_index else worker.c.report_read
        worker.check(read(report, key, array, array.size))
    return entries


def read_item(worker: Worker, item: Any, is_real: bool) -> Any:
    kind = worker.c.report_kind(item)
    if kind == _header.KIND_MAP:
        return read_map(worker, item, is_real)
    if kind == _header.KIND_LIST:
        return [read_item(worker, entry, is_real) for entry in items_of(worker, item)]
    if kind == _header.KIND_TEXT:
        return worker.c.report_text(item).decode(errors="replace")
    number = worker.c.report_number(item)
    if kind == _header.KIND_NUMBER:
        return int(number) if number.is_integer() and not is_real else number
    return bool(number) if kind == _header.KIND_BOOLEAN else None
